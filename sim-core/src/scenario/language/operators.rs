//! C's operators, from the lowest precedence to the highest.

use super::constants::fold;
use super::parser::{Form, Parsed, Parser, Term};
use super::token::Token;
use super::types::Type;
use crate::scenario::body::{Expr, Place};
use crate::scenario::text::problem::Problem;
use crate::scenario::value::{BinaryOp, UnaryOp, Value};

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    /// An operator that evaluates both operands.
    Strict(BinaryOp),
}

/// An operator and its precedence, where higher binds tighter.
fn infix(symbol: &str) -> Option<(Infix, u8)> {
    let (op, precedence) = match symbol {
        "||" => return Some((Infix::Or, 1)),
        "&&" => return Some((Infix::And, 2)),
        "|" => (BinaryOp::BitOr, 3),
        "^" => (BinaryOp::BitXor, 4),
        "&" => (BinaryOp::BitAnd, 5),
        "==" => (BinaryOp::Equal, 6),
        "!=" => (BinaryOp::NotEqual, 6),
        "<" => (BinaryOp::Less, 7),
        "<=" => (BinaryOp::LessOrEqual, 7),
        ">" => (BinaryOp::Greater, 7),
        ">=" => (BinaryOp::GreaterOrEqual, 7),
        "<<" => (BinaryOp::ShiftLeft, 8),
        ">>" => (BinaryOp::ShiftRight, 8),
        "+" => (BinaryOp::Add, 9),
        "-" => (BinaryOp::Subtract, 9),
        "*" => (BinaryOp::Multiply, 10),
        "/" => (BinaryOp::Divide, 10),
        "%" => (BinaryOp::Remainder, 10),
        _ => return None,
    };
    Some((Infix::Strict(op), precedence))
}

fn constant(number: i32) -> Box<Expr> {
    Box::new(Expr::Constant(Value::int(number)))
}

/// Converts an offset from elements to bytes, if `op` adds it to or subtracts it from a pointer.
fn scaled(offset: Box<Expr>, op: Option<BinaryOp>, base: Form) -> Box<Expr> {
    let (Some(BinaryOp::Add | BinaryOp::Subtract), Form::Pointer(size @ 2..)) = (op, base) else {
        return offset;
    };
    let bytes = Expr::Binary(BinaryOp::Multiply, offset, constant(size as i32));
    Box::new(fold(&bytes).map_or(bytes, Expr::Constant))
}

/// A binary operation and the form of its result.
fn arithmetic(
    op: BinaryOp,
    left: Box<Expr>,
    right: Box<Expr>,
    forms: (Form, Form),
) -> (Expr, Form) {
    use BinaryOp::{Add, Divide, Multiply, Subtract};
    match (op, forms) {
        (Subtract, (Form::Pointer(size), Form::Pointer(_) | Form::Array(_))) => {
            let bytes = Box::new(Expr::Binary(op, left, right));
            (Expr::Binary(Divide, bytes, constant(size as i32)), Form::Value)
        }
        (Add | Subtract, (pointer @ Form::Pointer(_), _)) => {
            (Expr::Binary(op, left, scaled(right, Some(op), pointer)), pointer)
        }
        (Add, (_, pointer @ Form::Pointer(_))) => {
            (Expr::Binary(op, scaled(left, Some(op), pointer), right), pointer)
        }
        (Add | Subtract | Multiply, (Form::Time, _) | (_, Form::Time)) => {
            (Expr::Binary(op, left, right), Form::Time)
        }
        _ => (Expr::Binary(op, left, right), Form::Value),
    }
}

impl Parser<'_, '_> {
    pub fn expression(&mut self) -> Parsed {
        let target = self.conditional()?;
        let Token::Symbol(symbol) = self.lexer.token else { return Ok(target) };
        // Any comparison has been parsed by now, so a symbol that ends in `=` is an assignment.
        let op = match symbol.strip_suffix('=').map(infix) {
            Some(Some((Infix::Strict(op), _))) => Some(op),
            Some(_) => None,
            None => return Ok(target),
        };
        self.check_effect(symbol, self.lexer.span.clone())?;
        let (start, height, form) = (target.span.start, target.height, target.form);
        let place = target.place(symbol)?;
        self.lexer.advance();
        self.wants_pointer |= matches!(form, Form::Pointer(_));
        // A statement's outermost assignment does not count as nesting.
        let is_first = !std::mem::replace(&mut self.has_assigned, true);
        let value = if is_first { self.expression()? } else { self.nested(Self::expression)? };
        let below = height.max(value.height);
        let value = scaled(value.operand()?, op, form);
        self.term(start, below, Expr::Assign { place, op, value, yields_old: false })
    }

    pub fn conditional(&mut self) -> Parsed {
        let condition = self.binary(0)?;
        if !self.lexer.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.lexer.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        let start = condition.span.start;
        let below = condition.height.max(then.height).max(otherwise.height);
        let (condition, then) = (condition.operand()?, then.operand()?);
        self.term(
            start,
            below,
            Expr::Conditional { condition, then, otherwise: otherwise.operand()? },
        )
    }

    /// Operands joined by operators that bind tighter than `min_precedence`.
    fn binary(&mut self, min_precedence: u8) -> Parsed {
        let mut left = self.unary()?;
        while let Token::Symbol(symbol) = self.lexer.token
            && let Some((op, precedence)) = infix(symbol).filter(|&(_, it)| it > min_precedence)
        {
            self.lexer.advance();
            let right = self.binary(precedence)?;
            left = self.join(op, left, right)?;
        }
        Ok(left)
    }

    fn join(&self, op: Infix, left: Term, right: Term) -> Parsed {
        let (start, below) = (left.span.start, left.height.max(right.height));
        let forms = (self.arithmetic_form(&left), self.arithmetic_form(&right));
        let (left, right) = (left.operand()?, right.operand()?);
        let (expr, form) = match op {
            Infix::Or => (Expr::Or(left, right), Form::Value),
            Infix::And => (Expr::And(left, right), Form::Value),
            Infix::Strict(op) => arithmetic(op, left, right, forms),
        };
        Ok(self.term(start, below, expr)?.with_form(form))
    }

    /// An address in an array counts in elements wherever C's types are involved. Otherwise it is
    /// a plain integer that counts in bytes, as the scenario format defines.
    fn arithmetic_form(&self, term: &Term) -> Form {
        let array = match (term.form, &term.expr) {
            (Form::Array(array), _) => array,
            (Form::Address, &Expr::AddressOf(Place::Element(array, _))) => array,
            (form, _) => return form,
        };
        if self.wants_pointer || self.scope.names.c_arrays.contains(&array) {
            return Form::Pointer(self.scope.model.variables[array].element.size());
        }
        term.form
    }

    fn unary(&mut self) -> Parsed {
        let start = self.lexer.start();
        if let Some(to) = self.type_in_parentheses()? {
            let operand = self.nested(Self::unary)?;
            return self.cast(start, to, operand);
        }
        match self.lexer.token {
            Token::Name("sizeof") => self.size_of(),
            Token::Symbol(symbol @ ("-" | "+" | "!" | "~" | "*" | "&" | "++" | "--")) => {
                self.lexer.advance();
                let operand = self.prefixed()?;
                self.prefix(start, symbol, operand)
            }
            _ => self.postfix(),
        }
    }

    /// The operand of a prefix. `!(…)` is one level of nesting, not two.
    fn prefixed(&mut self) -> Parsed {
        if self.lexer.at("(") { self.unary() } else { self.nested(Self::unary) }
    }

    fn prefix(&self, start: usize, symbol: &str, operand: Term) -> Parsed {
        let below = operand.height;
        let expr = match (symbol, operand.form) {
            ("++" | "--", _) => return self.increment(start, symbol, operand, false),
            ("&", Form::Array(array)) => Expr::AddressOf(Place::Variable(array)),
            ("&", _) => {
                let address = Expr::AddressOf(operand.place("&")?);
                return Ok(self.term(start, below, address)?.with_form(Form::Address));
            }
            ("*", _) => {
                Expr::Read(Place::Pointee { pointer: operand.operand()?, index: constant(0) })
            }
            ("!", _) => Expr::Unary(UnaryOp::Not, operand.operand()?),
            ("~", _) => Expr::Unary(UnaryOp::Complement, operand.operand()?),
            // In C 2147483648 is a `long long`, so its negation is negative, not unsigned.
            ("-", _) if self.lexer.slice(operand.span.clone()) == "2147483648" => {
                *constant(i32::MIN)
            }
            ("-", _) => Expr::Unary(UnaryOp::Negate, operand.operand()?),
            _ => operand.value()?,
        };
        self.term(start, below, expr)
    }

    /// `++` or `--`.
    fn increment(&self, start: usize, symbol: &str, operand: Term, yields_old: bool) -> Parsed {
        self.check_effect(symbol, self.lexer.since(start))?;
        let op = Some(if symbol == "++" { BinaryOp::Add } else { BinaryOp::Subtract });
        let value = scaled(constant(1), op, operand.form);
        let (below, place) = (operand.height, operand.place(symbol)?);
        self.term(start, below, Expr::Assign { place, op, value, yields_old })
    }

    fn cast(&self, start: usize, to: Type, operand: Term) -> Parsed {
        let below = operand.height;
        let form = if operand.form == Form::Time { Form::Time } else { Form::Value };
        let expr = match to {
            Type::Integer(to) => Expr::Cast(to, operand.operand()?),
            Type::Pointer => operand.value()?,
            Type::Void => {
                return Ok(self.term(start, below, operand.expr)?.with_form(Form::Void("(void)")));
            }
        };
        Ok(self.term(start, below, expr)?.with_form(form))
    }

    fn size_of(&mut self) -> Parsed {
        let start = self.lexer.start();
        self.lexer.advance();
        let size = match self.type_in_parentheses()? {
            Some(of) => of.size(),
            None => {
                let operand = self.prefixed()?;
                self.size_of_term(operand)?
            }
        };
        self.term(start, 0, Expr::Constant(Value::uint(size)))
    }

    fn size_of_term(&self, operand: Term) -> Parsed<u32> {
        let (variables, span) = (&self.scope.model.variables, operand.span.clone());
        if let Form::Array(array) = operand.form {
            return Ok(variables[array].size());
        }
        match operand.value()? {
            Expr::Read(Place::Variable(id) | Place::Element(id, _)) => {
                Ok(variables[id].element.size())
            }
            Expr::Read(Place::Pointee { pointer, .. }) => match *pointer {
                Expr::AddressOf(Place::Variable(id) | Place::Element(id, _)) => {
                    Ok(variables[id].element.size())
                }
                Expr::Read(Place::Variable(id))
                    if let Some(&size) = self.scope.names.pointers.get(&id) =>
                {
                    Ok(size)
                }
                _ => Err(Problem::new(span, "the size of what this points to is not known here")
                    .help("a pointer is a plain integer; name the variable or its type")),
            },
            Expr::Cast(to, _) => Ok(to.size()),
            _ => Ok(4),
        }
    }

    fn postfix(&mut self) -> Parsed {
        let mut operand = self.primary()?;
        loop {
            operand = match self.lexer.token {
                Token::Symbol(symbol @ ("++" | "--")) => {
                    self.lexer.advance();
                    self.increment(operand.span.start, symbol, operand, true)?
                }
                Token::Symbol("[") => self.subscript(operand)?,
                _ => return Ok(operand),
            };
        }
    }

    fn subscript(&mut self, base: Term) -> Parsed {
        self.lexer.advance();
        let index = self.nested(Self::expression)?;
        self.lexer.expect("]")?;
        let (start, below) = (base.span.start, base.height.max(index.height));
        let place = match base.form {
            Form::Array(array) => Place::Element(array, index.operand()?),
            _ => Place::Pointee { pointer: base.operand()?, index: index.operand()? },
        };
        self.term(start, below, Expr::Read(place))
    }
}
