//! Pipes in a scenario. The other channels are held against the real kernel.

use serde_json::{Value, json};

use crate::support::{log, trace};

fn with_pipe(pipe: Value, tasks: Value) -> Value {
    let source =
        json!({ "type": "uint8", "length": 12, "value": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] });
    let variables = json!({ "from": source, "to": { "type": "uint8", "length": 12 }, "r": 0 });
    json!({ "variables": variables, "pipes": { "p": pipe }, "tasks": tasks })
}

#[test]
fn a_stream_moves_what_fits_and_counts_bytes() {
    let body = json!([
        "r = Pipe_write(p, from, 12, 2)", { "log": "wrote {r} by tick {Clock_getTicks()}" },
        "r = Pipe_read(p, to, 5, BIOS_NO_WAIT)", { "log": "read {r} to {to[4]}" },
        "Pipe_write(p, &from[8], 4, BIOS_NO_WAIT)",
        "r = Pipe_read(p, to, 12, BIOS_NO_WAIT)", { "log": "read {r} from {to[0]} to {to[6]}" },
    ]);
    let (report, trace) =
        trace(&with_pipe(json!({ "bytes": 8 }), json!({ "t": { "body": body } })));
    assert_eq!(trace.lines, ["wrote 8 by tick 2", "read 5 to 5", "read 7 from 6 to 12"]);
    let pipe = &report.objects["p"];
    assert_eq!((pipe.sent, pipe.received, pipe.failed_posts, pipe.max_depth), (12, 12, 1, 8));
}

#[test]
fn a_message_goes_whole_and_stays_for_a_reader_with_room() {
    let body = json!([
        "r = Pipe_write(p, from, 9, BIOS_NO_WAIT) * 100 + Pipe_write(p, from, 9, BIOS_NO_WAIT)", { "log": "{r}" },
        "r = Pipe_read(p, to, 8, BIOS_NO_WAIT) * 100 + Pipe_read(p, to, 12, BIOS_NO_WAIT)", { "log": "{r}" },
    ]);
    let pipe = json!({ "bytes": 16, "mode": "messages" });
    let (report, trace) = trace(&with_pipe(pipe, json!({ "t": { "body": body } })));
    assert_eq!(trace.lines, ["900", "9"]);
    assert_eq!((report.objects["p"].sent, report.objects["p"].peak_bytes), (1, 11));
}

#[test]
fn readers_and_writers_wake_in_the_pipes_order() {
    let waiter = |priority: u8, call: &str| {
        let body =
            json!([format!("Task_sleep({priority})"), call, { "log": priority.to_string() }]);
        json!({ "priority": priority, "body": body })
    };
    let (read, write) = ("Pipe_read(p, to, 2, -1)", "Pipe_write(p, from, 2, -1)");
    for (wake, order) in [("fifo", ["2", "3"]), ("priority", ["3", "2"])] {
        for (first, waiting, freeing) in [("r = 0", read, write), (write, write, read)] {
            let helper =
                json!({ "body": [first, "Task_sleep(5)", freeing, "Task_sleep(1)", freeing] });
            let tasks =
                json!({ "a": waiter(2, waiting), "b": waiter(3, waiting), "helper": helper });
            let pipe = json!({ "bytes": 4, "mode": "messages", "wake": wake });
            assert_eq!(log(&with_pipe(pipe, tasks)), order, "{wake} {waiting}");
        }
    }
}
