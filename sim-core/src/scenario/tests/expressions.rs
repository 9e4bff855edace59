//! The trees that statements parse to.

use serde_json::json;

use super::{assert_refused, read, scenario, with_body};
use crate::scenario::body::{Action, Expr, LogPart, Place};
use crate::scenario::{Model, Scenario};

/// An expression with every operator before its operands.
fn tree(model: &Model, expr: &Expr) -> String {
    let show = |expr: &Expr| tree(model, expr);
    let place = |place: &Place| match place {
        Place::Variable(id) => model.variables[*id].name.clone(),
        Place::Element(id, index) => format!("{}[{}]", model.variables[*id].name, show(index)),
        Place::Pointee { pointer, index } => format!("(At {} {})", show(pointer), show(index)),
    };
    match expr {
        Expr::Constant(value) => {
            format!("{}{}", value.number(), if value.unsigned { "u" } else { "" })
        }
        Expr::Read(at) => place(at),
        Expr::AddressOf(at) => format!("&{}", place(at)),
        Expr::Unary(op, operand) => format!("({op:?} {})", show(operand)),
        Expr::Binary(op, left, right) => format!("({op:?} {} {})", show(left), show(right)),
        Expr::And(left, right) => format!("(And {} {})", show(left), show(right)),
        Expr::Or(left, right) => format!("(Or {} {})", show(left), show(right)),
        Expr::Conditional { condition, then, otherwise } => {
            format!("(If {} {} {})", show(condition), show(then), show(otherwise))
        }
        Expr::Cast(to, operand) => format!("({to:?} {})", show(operand)),
        Expr::Assign { place: at, op, value, yields_old } => {
            let op = op.map(|op| format!("{op:?}")).unwrap_or_default();
            format!(
                "({op}{} {} {})",
                if *yields_old { "After" } else { "=" },
                place(at),
                show(value)
            )
        }
        Expr::Call(call) => {
            let object = call.object.map(|object| format!("@{}", model.name_of(object)));
            let arguments: Vec<_> =
                object.into_iter().chain(call.arguments.iter().map(show)).collect();
            format!("{}({})", call.api.name(), arguments.join(", "))
        }
        Expr::Statistic(statistic) => format!("{statistic:?}"),
        Expr::Wide(number) => format!("{number:?}"),
    }
}

fn first_action(model: &Scenario) -> &Action {
    &model.bodies[model.thread_named("t").unwrap()][0].action
}

#[track_caller]
fn assert_trees(cases: &[(&str, &str)]) {
    for (statement, expected) in cases {
        let model = read(&with_body(json!([statement])));
        let Action::Evaluate(expr) = first_action(&model) else { panic!("no expression") };
        assert_eq!(tree(&model, expr), *expected, "{statement}");
    }
}

#[test]
fn operators_bind_as_in_c() {
    assert_trees(&[
        ("1 || 2 && 3 | 4 ^ 5 & 6", "(Or 1 (And 2 (BitOr 3 (BitXor 4 (BitAnd 5 6)))))"),
        ("1 & 2 != 3 <= 4 >> 5", "(BitAnd 1 (NotEqual 2 (LessOrEqual 3 (ShiftRight 4 5))))"),
        ("1 << 2 + 3 % 4", "(ShiftLeft 1 (Add 2 (Remainder 3 4)))"),
        ("1 - 2 - 3 / 4 * 5", "(Subtract (Subtract 1 2) (Multiply (Divide 3 4) 5))"),
        ("x = y <<= 1 ? 2 : 3 ? 4 : 5", "(= x (ShiftLeft= y (If 1 2 (If 3 4 5))))"),
        ("x >= y == x", "(Equal (GreaterOrEqual x y) x)"),
        ("-~!+x", "(Negate (Complement (Not x)))"),
        ("x+++y", "(Add (AddAfter x 1) y)"),
        ("*x++ = --y", "(= (At (AddAfter x 1) 0) (Subtract= y 1))"),
        ("(x) - 1 /* note */; // more", "(Subtract x 1)"),
    ]);
}

#[test]
fn literals_have_cs_values_and_types() {
    assert_trees(&[
        ("0x1F", "31"),
        ("017", "15"),
        ("0b101", "5"),
        ("5UL", "5u"),
        ("5L", "5"),
        ("0x80000000", "2147483648u"),
        ("4294967295", "4294967295u"),
        ("-2147483648", "-2147483648"),
        ("'a'", "97"),
        (r"'\n' + '\x41' + '\0'", "(Add (Add 10 65) 0)"),
        ("2.5ms", "300000"),
        ("40 µs", "4800"),
        ("20s", "2400000000u"),
        ("BIOS_WAIT_FOREVER", "4294967295u"),
        ("Event_Id_31", "2147483648u"),
        ("NULL", "0"),
    ]);
}

#[test]
fn arrays_and_pointers_name_places() {
    assert_trees(&[
        ("a", "&a"),
        ("&a", "&a"),
        ("&a[x]", "&a[x]"),
        ("x[2] = *y", "(= (At x 2) (At y 0))"),
        ("(const struct frame *)a", "&a"),
        ("(Ptr)&x", "&x"),
    ]);
}

#[test]
fn casts_and_sizes_follow_the_cortex_m4() {
    assert_trees(&[
        ("(char)x + 1", "(Add (Uint8 x) 1)"),
        ("(signed char)x", "(Int8 x)"),
        ("(unsigned short int)-x", "(Uint16 (Negate x))"),
        ("(UInt32)x", "(Uint32 x)"),
        ("(bool)x", "(Bool x)"),
        ("sizeof(a) / sizeof a[0]", "(Divide 6u 2u)"),
        ("sizeof(*a) + sizeof(int8_t) + sizeof(&a)", "(Add (Add 2u 1u) 4u)"),
    ]);
}

#[test]
fn a_calls_object_is_resolved() {
    assert_trees(&[
        ("(void)Mailbox_post(m, &x, 2)", "Mailbox_post(@m, &x, 2)"),
        ("Queue_post(q, 1)", "Queue_post(@q, 1, 4294967295u)"),
        ("Task_setPri(Task_self(), 0)", "Task_setPri(0)"),
        ("Hwi_post(h)", "Hwi_post(@h)"),
        ("Hwi_post(21 + 16)", "Hwi_post(@h)"),
        ("Hwi_post(INT_TIMER1A)", "Hwi_post(@h)"),
        ("Hwi_post(x)", "Hwi_post(x)"),
        ("compute(2, 5ms)", "compute(2, 600000)"),
        ("compute(1us,2us)", "compute(120, 240)"),
    ]);
}

#[test]
fn a_local_hides_a_global_or_an_object() {
    let with = |statement: &str| {
        let task = json!({ "locals": { "x": 0, "s": 0 }, "body": [statement] });
        scenario(
            json!({ "variables": { "x": 0 }, "semaphores": { "s": {} }, "tasks": { "t": task } }),
        )
    };
    let model = read(&with("x"));
    let Action::Evaluate(Expr::Read(Place::Variable(id))) = first_action(&model) else { panic!() };
    assert_eq!(model.variables[*id].owner, model.thread_named("t"));
    assert_refused(&with("Semaphore_post(s)"), "`s` is a variable, not a semaphore");
}

#[test]
fn a_log_is_text_and_values() {
    let model = read(&with_body(json!([{ "log": "{{{x}}} isn't {'}'}: {Clock_getTicks() }" }])));
    let Action::Log(parts) = first_action(&model) else { panic!("no log") };
    let parts = parts.iter().map(|part| match part {
        LogPart::Text(text) => text.clone(),
        LogPart::Value(expr) => tree(&model, expr),
    });
    assert_eq!(parts.collect::<Vec<_>>(), ["{", "x", "} isn't ", "125", ": ", "Clock_getTicks()"]);
}

#[test]
fn expectations_see_the_report_and_wide_numbers() {
    let cases = [
        ("cpu_load < 0.5", "(Less CpuLoad 0.5)"),
        ("cycles == 60s", "(Equal cycles 7200000000.0)"),
        ("variables.a[1]", "a[1]"),
        ("threads.t.max_response", "Thread(ThreadId(0), MaxResponse)"),
        ("objects.m.failed_posts", "Channel(ChannelId(0), FailedPosts)"),
    ];
    for (text, expected) in cases {
        let model = read(&scenario(json!({
            "variables": { "cycles": 0, "a": [1, 2] },
            "mailboxes": { "m": {} },
            "tasks": { "t": {} },
            "expect": [text],
        })));
        assert_eq!(tree(&model, &model.expectations[0].condition), expected);
    }
}
