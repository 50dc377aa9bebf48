//! What a mistake in a file looks like. `tests/ui` has each kind of mistake in the macro.

use crate::refusal;

#[test]
fn an_error_shows_the_line_a_caret_and_the_likely_name() {
    let error = refusal("species Protein = 0;\r\n∅ → Protein @ 2·Protien;\r\n");
    let want = "unknown name `Protien`\n --> line 2, column 17\n\
                2 | ∅ → Protein @ 2·Protien;\n  |                 ^^^^^^^\n\
                help: did you mean `Protein`?";
    assert_eq!(error.to_string(), want);
}

#[test]
fn a_clash_shows_both_places() {
    let shown = refusal("species A = 0;\n\nparam A = 1;").to_string();
    assert!(shown.contains("3 | param A = 1;") && shown.contains("1 | species A = 0;"), "{shown}");
}

#[test]
fn each_mistake_is_named_and_pointed_at() {
    // The mistake starts after the `»`.
    let cases = [
        ("A -> 0 @ 1»,5;", "`0.5`"),
        ("param k = 1,»5;", "decimal"),
        ("A -> 0 @ 2 *»* 3;", "a^b"),
        ("A -> 0 @ »2A;", "a * b"),
        ("A -> 0 @ A»²;", "A^2"),
        ("A -> 0 @ »1e999;", "too large"),
        ("A -> 0 @ (1 + 2»;", "`)`"),
        ("A -> 0 @ »sqr(A);", "`sqrt`"),
        ("A -> 0 @ »t;", "`time`"),
        ("A -> 0 @ »min(A);", "two or more"),
        ("A -> 0 @ 2 * »not A;", "parentheses"),
        ("A -> 0 @»", "found the end"),
        ("param k = »{ 1 };", "`reactions!`"),
        ("»-> A @ 1;", "`0` for nothing"),
        ("»0 A -> A @ 1;", "stands alone"),
        ("species E1 = 0; »2E1 -> A @ 1;", "`2 E1`"),
        ("species F = 0, E2F = 0; »2E2F -> A @ 1;", "space"),
        ("A »> 0 -> A := 0;", "guard |- rate"),
        ("true |- 1 -> A »+= 1;", "X := X + 1"),
        ("true |- 1 -> A := 1», B := 2;", "separated by `;`"),
        ("at 5 »A := 1;", "`:`"),
        ("»A := 1;", "belongs after"),
        ("»k = 1;", "`param`"),
        ("»Species B = 1;", "`species`"),
        ("let wave = sin(time), x = wave; param k = »x;", "cannot depend on `time`"),
        ("let free = 1 - A; param k = »free;", "initial(X)"),
        ("species B = »time;", "an initial count cannot"),
        ("at 2 * »time: A := 1;", "`when`"),
        ("let »x = y, y = x;", "`x` needs `y` needs `x`"),
        ("r: A <-> 0 @ 1, 1; »r_forward: A -> 0 @ 1;", "used twice"),
        ("»/* never closed", "never closed"),
    ];
    for (marked, word) in cases {
        let error = refusal(&format!("species A = 1;\n{}", marked.replace('»', "")));
        let column = marked.chars().position(|c| c == '»').unwrap() + 1;
        let place = error.place().unwrap();
        assert_eq!((place.line(), place.column()), (2, column), "{error}");
        let said = format!("{} {}", error.message(), error.help().unwrap_or_default());
        assert!(said.contains(word), "{error}");
    }
}

#[test]
fn an_empty_file_is_no_model() {
    for text in ["", " \n", "// nothing", "model Empty;"] {
        assert_eq!(refusal(text).message(), "the model is empty");
    }
}
