use super::*;

#[test]
fn each_example_in_the_manual_gets_its_finding_and_no_other() {
    let manual = include_str!("../../../../docs/findings.md").replace('\r', "");
    let sections: Vec<_> = manual.split("\n### `").skip(1).collect();
    assert!(sections.len() > 15);
    for section in sections {
        let (kind, text) = section.split_once('`').unwrap();
        let examples: Vec<_> = text.split("```json\n").skip(1).collect();
        assert!(!examples.is_empty(), "{kind} has no example");
        for example in examples {
            let scenario = serde_json::from_str(example.split_once("```").unwrap().0).unwrap();
            assert_eq!(kinds(&run(&scenario)), [kind]);
        }
    }
}
