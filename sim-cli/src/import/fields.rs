//! Reads the values of one object or module, with a warning for each that cannot be used as it is.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::config::{Instance, Kind, Settings, Value};
use super::remarks::{Place, Warnings};

/// Every value of a C `UInt32`.
pub const UINT32: RangeInclusive<i64> = 0..=u32::MAX as i64;

/// Settings, each of which is removed when it is read. What is left was not carried over.
pub struct Fields<'a> {
    /// The name of their object or module, for warnings.
    pub name: String,
    place: Option<Place>,
    settings: Settings,
    warnings: &'a Warnings,
}

impl<'a> Fields<'a> {
    pub fn new(
        name: String,
        place: Option<Place>,
        settings: Settings,
        warnings: &'a Warnings,
    ) -> Self {
        Self { name, place, settings, warnings }
    }

    pub fn warn(&self, text: impl Display) {
        self.warnings.add(self.place, format!("{}: {text}", self.name));
    }

    pub fn take(&mut self, key: &str) -> Value {
        self.settings.remove(key).unwrap_or_default()
    }

    /// A setting that may be left out, or be `null`, to mean `default`.
    pub fn integer(&mut self, key: &str, range: RangeInclusive<i64>, default: i64) -> i64 {
        match self.take(key) {
            Value::Undefined => default,
            value => self.check(key, &value, range, default),
        }
    }

    pub fn flag(&mut self, key: &str, default: bool) -> bool {
        let value = self.take(key);
        if value.integer().is_none() && value != Value::Undefined {
            self.warn(format_args!("{key} is {value}; using {default}"));
        }
        value.integer().map_or(default, |number| number != 0)
    }

    /// The nearest number to `value` in `range`, or `default` if it is not a number.
    pub fn check(
        &self,
        what: &str,
        value: &Value,
        range: RangeInclusive<i64>,
        default: i64,
    ) -> i64 {
        let Some(number) = value.integer() else {
            self.warn(format_args!("{what} is {value}; using {default}"));
            return default;
        };
        let (min, max) = range.into_inner();
        let nearest = number.clamp(min, max);
        if nearest != number {
            self.warn(format_args!("{what} is {number}, outside {min} to {max}; using {nearest}"));
        }
        nearest
    }

    /// A setting that is a bit mask. JavaScript's operators make one with the top bit negative.
    pub fn mask(&mut self, key: &str, default: u32) -> u32 {
        self.integer(key, i64::from(i32::MIN)..=*UINT32.end(), default.into()) as u32
    }

    /// The keys that nothing has read.
    pub fn unread(&self) -> impl Iterator<Item = &str> {
        let set = self.settings.iter().filter(|(_, value)| **value != Value::Undefined);
        set.map(|(key, _)| key.as_str())
    }
}

/// An instance that is being converted.
pub struct Object<'a> {
    pub kind: Kind,
    pub instance: &'a Instance,
    /// Its parameters, under its name in the scenario.
    pub fields: Fields<'a>,
}

impl Object<'_> {
    pub fn argument(&self, index: usize) -> &Value {
        self.instance.args.get(index).unwrap_or(&Value::Undefined)
    }

    /// An argument of `create` that must be a number.
    pub fn required(
        &self,
        index: usize,
        what: &str,
        range: RangeInclusive<i64>,
        default: i64,
    ) -> i64 {
        self.fields.check(what, self.argument(index), range, default)
    }
}
