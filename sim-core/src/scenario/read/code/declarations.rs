//! Declarations of local variables, and their scopes.
//!
//! A declared variable is one of its thread's locals. A `static` one gets its value once, at cycle
//! 0, and any other each time that its declaration runs.

use indexmap::IndexMap;

use super::Statements;
use crate::model::ids::VariableId;
use crate::scenario::body::{Block, Expr, Place};
use crate::scenario::language::{
    Name, Parsed, Token, Type, is_qualifier, is_reserved, starts_type, unknown_type,
};
use crate::scenario::read::bodies::Position;
use crate::scenario::read::variables::check_length;
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::value::Value;
use crate::scenario::{IntType, Variable};

/// The words before the first name in a declaration.
#[derive(Clone, Copy)]
struct Specifiers {
    base: Type,
    is_static: bool,
}

/// One variable of a declaration.
struct Declarator<'r> {
    name: &'r str,
    span: Span,
    element: IntType,
    /// For a pointer, the size of what it points to.
    pointee_size: Option<u32>,
    length: Option<u32>,
    /// The initial values of its first elements, if it has an initializer.
    values: Option<Vec<Expr>>,
}

impl<'r> Statements<'r, '_> {
    /// Runs `parse` in a new scope for declarations.
    pub(super) fn in_scope<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.reader.names.blocks.push(IndexMap::new());
        let parsed = parse(self);
        for (name, meaning) in self.reader.names.blocks.pop().unwrap_or_default() {
            if let Name::Variable(id) = meaning
                && self.reader.model.variables[id].initial.is_empty()
            {
                self.reader.out_of_scope.insert(name, id);
            }
        }
        parsed
    }

    pub(super) fn at_declaration(&self, position: Position) -> bool {
        let Token::Name(word) = self.lexer.token else { return false };
        // Two names in a row can only be an unknown type and a variable.
        let is_unknown_type = || word != "sizeof" && matches!(self.lexer.peek(), Token::Name(_));
        self.reader.scope(Some(position.thread)).find(word).is_none()
            && (starts_type(word) || is_unknown_type())
    }

    pub(super) fn declaration_statement(
        &mut self,
        position: Position,
        block: &mut Block,
    ) -> Parsed<()> {
        let first = self.lexer.clone();
        let assignments = self.declaration(position)?;
        if assignments.is_empty() {
            return self.terminator(position);
        }
        block.extend(Self::items(self.end_statement(&first, position)?, assignments));
        Ok(())
    }

    /// Declares the variables, and returns the assignments of their initial values.
    pub(super) fn declaration(&mut self, position: Position) -> Parsed<Vec<Expr>> {
        let specifiers = self.specifiers();
        let stand_in = Specifiers { base: Type::Integer(IntType::Int32), is_static: false };
        let known = *specifiers.as_ref().unwrap_or(&stand_in);
        let mut assignments = Vec::new();
        loop {
            let mut declarator = match self.declarator(known.base) {
                Ok(declarator) => declarator,
                Err(problem) => return specifiers.and(Err(problem)),
            };
            // The name is declared even after an error, so that its uses are not errors too.
            let rest = self.length_and_values(&mut declarator, known, position);
            let id = self.declare(&declarator, known.is_static, position);
            specifiers.clone().and(rest)?;
            match declarator.values {
                Some(values) if !known.is_static => {
                    assignments.extend(self.assignments(id, values, position)?);
                }
                _ => {}
            }
            if !self.lexer.eat(",") {
                return Ok(assignments);
            }
        }
    }

    fn specifiers(&mut self) -> Parsed<Specifiers> {
        let (start, mut words) = (self.lexer.start(), Vec::new());
        while let Token::Name(word) = self.lexer.token
            && (words.is_empty()
                || matches!(self.lexer.peek(), Token::Name(_) | Token::Symbol("*")))
        {
            words.push(word);
            self.lexer.advance();
        }
        let base = Type::spelled(&words);
        let base = base.ok_or_else(|| unknown_type(&words, self.lexer.since(start)))?;
        Ok(Specifiers { base, is_static: words.contains(&"static") })
    }

    /// Parses a variable's name, with any `*` before it.
    fn declarator(&mut self, base: Type) -> Parsed<Declarator<'r>> {
        let (mut of_type, mut pointee_size) = (base, None);
        while self.lexer.eat("*") {
            (pointee_size, of_type) = (Some(of_type.size()), Type::Pointer);
            while matches!(self.lexer.token, Token::Name(word) if is_qualifier(word)) {
                self.lexer.advance();
            }
        }
        let (name, span) = self.lexer.expect_name("a variable's name")?;
        let refuse = |cause: String, help| Err(Problem::new(span.clone(), cause).help(help));
        let element = match of_type {
            _ if self.lexer.at("(") => {
                let help = "a body is only the statements between a function's braces";
                return refuse("a body cannot declare a function".into(), help);
            }
            _ if is_reserved(name) => {
                return refuse(
                    format!("{} is a reserved word", quoted(name)),
                    "rename the variable",
                );
            }
            Type::Void => {
                return refuse("a variable cannot be `void`".into(), "use an integer type");
            }
            Type::Integer(element) => element,
            Type::Pointer => IntType::Int32,
        };
        Ok(Declarator { name, span, element, pointee_size, length: None, values: None })
    }

    /// Parses what follows a variable's name: `[length]` and `= value`, both optional.
    fn length_and_values(
        &mut self,
        declarator: &mut Declarator<'r>,
        specifiers: Specifiers,
        position: Position,
    ) -> Parsed<()> {
        let mut length = None;
        if self.lexer.eat("[") {
            declarator.length = Some(1);
            if !self.lexer.at("]") {
                length = Some(self.constant(position)?.number());
            }
            self.lexer.expect("]")?;
        }
        let is_pointer = declarator.pointee_size.is_some();
        let value = |this: &mut Self| match specifiers.is_static {
            true => this.constant(position).map(Expr::Constant),
            false => this.parse(position, |parser| {
                parser.wants_pointer = is_pointer;
                parser.expression()?.value()
            }),
        };
        if self.lexer.eat("=") {
            let is_array = declarator.length.is_some();
            declarator.values =
                Some(if is_array { self.braced(value)? } else { vec![value(self)?] });
        }
        if declarator.length.is_some() {
            let values = declarator.values.as_ref().map_or(0, Vec::len);
            let length = u32::try_from(length.unwrap_or(values as i64)).unwrap_or(0);
            let checked = check_length(values, length);
            checked.map_err(|problem| problem.at(declarator.span.clone()))?;
            declarator.length = Some(length);
        }
        Ok(())
    }

    /// Parses `{ a, b }`.
    fn braced(&mut self, value: impl Fn(&mut Self) -> Parsed<Expr>) -> Parsed<Vec<Expr>> {
        self.lexer.expect("{")?;
        let mut values = Vec::new();
        while !self.lexer.at("}") {
            values.push(value(self)?);
            if !self.lexer.eat(",") {
                break;
            }
        }
        self.lexer.expect("}").map(|()| values)
    }

    fn declare(
        &mut self,
        declarator: &Declarator<'_>,
        is_static: bool,
        position: Position,
    ) -> VariableId {
        let &Declarator { name, element, length, .. } = declarator;
        let mut variable = Variable {
            owner: Some(position.thread),
            ..Variable::new(name.to_owned(), element, length)
        };
        if is_static {
            let constants = declarator.values.iter().flatten().filter_map(|value| match value {
                Expr::Constant(value) => Some(element.interpret(value.bits)),
                _ => None,
            });
            variable.initial = constants.collect();
            // An initial value, even of 0, is what keeps a variable from being reused.
            variable.initial.resize(variable.initial.len().max(1), 0);
        }
        let pointee_size = declarator.pointee_size.filter(|_| length.is_none());
        let reused = self.reusable(&variable, pointee_size);
        let id = reused.unwrap_or_else(|| {
            let node = self.code.node_at(declarator.span.start);
            self.reader.add_variable(variable, node.span())
        });
        self.reader.names.c_arrays.extend(length.map(|_| id));
        self.reader.names.pointers.extend(pointee_size.map(|size| (id, size)));

        let names = &mut self.reader.names;
        let is_in_locals = names.blocks.len() == 1
            && names.locals.get(&position.thread).is_some_and(|locals| locals.contains_key(name));
        let scope = names.blocks.last_mut().expect("a statement is always in a scope");
        if scope.insert(name.to_owned(), Name::Variable(id)).is_some() || is_in_locals {
            let place = if is_in_locals { "under `locals`" } else { "in this block" };
            let cause = format!("{} is already declared {place}", quoted(name));
            self.report(Problem::new(declarator.span.clone(), cause).help("remove one of the two"));
        }
        id
    }

    /// An identical variable whose block has ended, so that a body with several `for (int i …)`
    /// loops has one `i` in the trace.
    fn reusable(&mut self, new: &Variable, pointee_size: Option<u32>) -> Option<VariableId> {
        let id = self.reader.out_of_scope.remove(&new.name)?;
        let old = &self.reader.model.variables[id];
        let is_same = (old.owner, old.element, old.length) == (new.owner, new.element, new.length)
            && self.reader.names.pointers.get(&id).copied() == pointee_size;
        (is_same && new.initial.is_empty()).then_some(id)
    }

    /// The stores of an initializer. As in C, the remaining elements of an array are set to 0.
    fn assignments(
        &mut self,
        id: VariableId,
        values: Vec<Expr>,
        position: Position,
    ) -> Parsed<Vec<Expr>> {
        let length = self.reader.model.variables[id].length;
        let constant = |number: u32| Expr::Constant(Value::int(number as i32));
        let values = values.into_iter().chain(std::iter::repeat_with(|| constant(0)));
        self.parse(position, |parser| {
            let assign = |(index, value)| {
                parser.count_term()?;
                let place = match length {
                    Some(_) => Place::Element(id, Box::new(constant(index))),
                    None => Place::Variable(id),
                };
                Ok(Expr::Assign { place, op: None, value: Box::new(value), yields_old: false })
            };
            (0..length.unwrap_or(1)).zip(values).map(assign).collect()
        })
    }
}
