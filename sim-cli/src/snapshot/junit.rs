//! The results as JUnit XML, which CI services show test by test.

use anstream::adapter::strip_str;

use super::{Case, Mode, Tested, Verdict};
use crate::term::escape::xml;

/// The whole file, for a suite called `name`.
pub fn junit(name: &str, cases: &[Case], results: &[Tested], mode: Mode) -> String {
    let (name, tests) = (xml(name), cases.len());
    let (mut failures, mut errors, mut body) = (0, 0, String::new());
    for (case, Tested { verdict, failure, seconds }) in cases.iter().zip(results) {
        let (case_name, file) = (xml(&case.name), xml(&case.scenario.to_string_lossy()));
        body += &format!(
            r#"    <testcase name="{case_name}" classname="{name}" file="{file}" time="{seconds:.3}""#
        );
        let (element, count, message, text) = match verdict {
            Verdict::Matches
            | Verdict::MatchesFirstCosts
            | Verdict::Created
            | Verdict::Updated(_) => match failure {
                Some(why) if mode.check => ("failure", &mut failures, "the run fails", &**why),
                _ => {
                    body += "/>\n";
                    continue;
                }
            },
            Verdict::Missing => ("failure", &mut failures, "there is no snapshot", ""),
            Verdict::Differs(how) => {
                ("failure", &mut failures, "differs from its snapshot", &**how)
            }
            Verdict::Broken(why) => ("error", &mut errors, "could not be run", &**why),
        };
        *count += 1;
        let text = strip_str(text).to_string().lines().map(xml).collect::<Vec<_>>().join("\n");
        body += &format!(
            ">\n      <{element} message=\"{message}\">{text}</{element}>\n    </testcase>\n"
        );
    }
    let seconds = results.iter().fold(0.0, |sum, result| sum + result.seconds);
    let totals =
        format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#);
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites {totals}>
  <testsuite name="{name}" {totals}>
{body}  </testsuite>
</testsuites>
"#
    )
}
