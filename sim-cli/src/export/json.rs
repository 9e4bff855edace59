//! The report as JSON.

use std::io::{self, Write};

use super::{Export, Needs, RunEnd};
use crate::term::escape::is_unprintable;
use crate::term::output::Output;

pub struct JsonReport;

impl Export for JsonReport {
    fn needs(&self) -> Needs {
        Needs::Nothing
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { report, .. } = run_end;
        write_json(out, &serde_json::to_string_pretty(report)?)?;
        writeln!(out)
    }
}

/// Writes JSON text, and escapes the control characters that JSON itself allows.
pub fn write_json(out: &mut impl Write, mut json: &str) -> io::Result<()> {
    // Beyond ASCII's first 32, such a character can only be inside a string.
    while let Some((at, c)) = json.char_indices().find(|&(_, c)| c > '~' && is_unprintable(c)) {
        write!(out, "{}\\u{:04x}", &json[..at], u32::from(c))?;
        json = &json[at + c.len_utf8()..];
    }
    out.write_all(json.as_bytes())
}
