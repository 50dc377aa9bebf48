//! Short ways to write SBML, and to look at what was read.

use sabre::{Error, Network};
use sabre_core::network::{Expr, Program};

pub const MATHML: &str = r#"xmlns="http://www.w3.org/1998/Math/MathML""#;

/// MathML from prefix notation, as in `(times k (minus A 1))`. `(@f x)` calls a function, `#time`
/// is one of SBML's symbols, and `<pi/>` stands for itself.
pub fn math(prefix: &str) -> String {
    let spaced = prefix.replace('(', " ( ").replace(')', " ) ");
    let (mut words, mut open, mut xml) = (spaced.split_whitespace(), Vec::new(), String::new());
    let leaf = |word: &str| match word.split_at(1) {
        ("<", _) => word.to_owned(),
        ("#", name) => {
            format!(
                r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{name}">s</csymbol>"#
            )
        }
        _ if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
        _ => format!("<ci> {} </ci>", word.trim_start_matches('@')),
    };
    while let Some(word) = words.next() {
        xml += &match word {
            ")" => format!("</{}>", open.pop().unwrap()),
            "(" => {
                let head = words.next().unwrap();
                let is_element =
                    ["piecewise", "piece", "otherwise", "degree", "logbase", "lambda", "bvar"]
                        .contains(&head);
                open.push(if is_element { head } else { "apply" });
                match head {
                    _ if is_element => format!("<{head}>"),
                    _ if head.starts_with(['@', '#']) => format!("<apply>{}", leaf(head)),
                    _ => format!("<apply><{head}/>"),
                }
            }
            _ => leaf(word),
        };
    }
    format!("<math {MATHML}>{xml}</math>")
}

pub fn compartment(id: &str, size: f64) -> String {
    format!(r#"<compartment id="{id}" size="{size}"/>"#)
}

/// A species in the compartment `V`.
pub fn species(id: &str, attributes: &str) -> String {
    format!(r#"<species id="{id}" compartment="V" {attributes}/>"#)
}

/// A species that is in no compartment, and so is an amount.
pub fn amount(id: &str, amount: f64) -> String {
    format!(r#"<species id="{id}" initialAmount="{amount}"/>"#)
}

pub fn parameter(id: &str, value: f64) -> String {
    format!(r#"<parameter id="{id}" value="{value}"/>"#)
}

pub fn function(id: &str, lambda: &str) -> String {
    format!(r#"<functionDefinition id="{id}">{}</functionDefinition>"#, math(lambda))
}

pub fn initial(id: &str, value: &str) -> String {
    format!(r#"<initialAssignment symbol="{id}">{}</initialAssignment>"#, math(value))
}

pub fn rule(id: &str, value: &str) -> String {
    format!(r#"<assignmentRule variable="{id}">{}</assignmentRule>"#, math(value))
}

pub fn rate_rule(id: &str, rate: &str) -> String {
    format!(r#"<rateRule variable="{id}">{}</rateRule>"#, math(rate))
}

/// A reaction such as `A A -> B` or `A <-> B`.
pub fn reaction(id: &str, scheme: &str, law: &str) -> String {
    let reference = |id| format!(r#"<speciesReference species="{id}" stoichiometry="1"/>"#);
    let (left, right) = scheme.split_once("->").unwrap();
    let reversible = left.ends_with('<');
    let [left, right] = [left.trim_end_matches('<'), right]
        .map(|side| side.split_whitespace().map(reference).collect::<String>());
    format!(
        "<reaction id=\"{id}\" reversible=\"{reversible}\"><listOfReactants>{left}</listOfReactants>\
         <listOfProducts>{right}</listOfProducts><kineticLaw>{}</kineticLaw></reaction>",
        math(law)
    )
}

/// An event with Level 2's flags.
pub fn event(id: &str, trigger: &str, assignments: &[(&str, &str)]) -> String {
    let assign = |(id, value): &(&str, &str)| {
        format!(r#"<eventAssignment variable="{id}">{}</eventAssignment>"#, math(value))
    };
    format!(
        "<event id=\"{id}\"><trigger>{}</trigger><listOfEventAssignments>{}\
         </listOfEventAssignments></event>",
        math(trigger),
        assignments.iter().map(assign).collect::<String>()
    )
}

/// `event` with a `<delay>` or a `<priority>`.
pub fn with(event: &str, tag: &str, value: &str) -> String {
    event.replace("</trigger>", &format!("</trigger><{tag}>{}</{tag}>", math(value)))
}

/// A Level 3 file with each of `parts` on a line of its own, in the list that it belongs to.
pub fn file(parts: &[String]) -> String {
    let lists = [
        ("FunctionDefinitions", &["<functionDefinition"][..]),
        ("Compartments", &["<compartment"]),
        ("Species", &["<species"]),
        ("Parameters", &["<parameter"]),
        ("InitialAssignments", &["<initialAssignment"]),
        ("Rules", &["<assignmentRule", "<rateRule", "<algebraicRule"]),
        ("Constraints", &["<constraint"]),
        ("Reactions", &["<reaction"]),
        ("Events", &["<event"]),
    ];
    let list = |(name, starts): (&str, &[&str])| {
        let items = parts.iter().filter(|part| starts.iter().any(|start| part.starts_with(start)));
        let items: String = items.map(|item| format!("{item}\n")).collect();
        format!("<listOf{name}>\n{items}</listOf{name}>\n")
    };
    format!(
        "<sbml xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" version=\"2\">\n\
         <model id=\"m\">\n{}</model>\n</sbml>\n",
        lists.map(list).concat()
    )
}

pub fn model(parts: &[String]) -> Network {
    Network::parse(&file(parts)).unwrap()
}

pub fn own_model(file: &str) -> Network {
    sabre::load(format!("{}/tests/sbml/models/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Asserts that `text` is refused with `words`, at the line that holds `marker`.
#[track_caller]
pub fn assert_refused(text: &str, words: &str, marker: &str) -> Error {
    let error = Network::parse(text).expect_err(words);
    assert!(error.message().contains(words), "{error}");
    let line = text.lines().nth(error.place().expect(words).line() - 1).unwrap();
    assert!(line.contains(marker), "{error}");
    error
}

fn evaluate(network: &Network, exprs: &[Expr], amounts: &[f64]) -> Vec<f64> {
    let mut program = Program::new(network.definition(), exprs);
    program.bind(&network.start().params);
    program.run(0.0, amounts);
    program.outputs().collect()
}

/// What `--observe expression` gives at time 0.
pub fn at_start(network: &Network, expression: &str) -> f64 {
    let expr = sabre_core::gcm::expression(network.definition(), expression).unwrap();
    evaluate(network, &[expr], &network.start().species)[0]
}

/// Each command's rate in stochastic analysis.
pub fn propensities(network: &Network, counts: &[f64]) -> Vec<f64> {
    let rates: Vec<Expr> = network.definition().commands.iter().map(|it| it.propensity()).collect();
    evaluate(network, &rates, counts)
}

/// For each command that can fire on `counts`, its rate and then the counts that it leads to.
pub fn transitions(network: &Network, counts: &[f64]) -> Vec<f64> {
    let mut all = Vec::new();
    let commands = network.definition().commands.iter().zip(propensities(network, counts));
    for (command, rate) in commands.filter(|&(_, rate)| rate != 0.0) {
        let mut next = counts.to_vec();
        for update in &command.updates {
            next[update.species] = evaluate(network, &[update.result()], counts)[0];
        }
        all.push(rate);
        all.extend(next);
    }
    all
}

#[track_caller]
pub fn assert_close(got: &[f64], want: &[f64], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance * b.abs();
    assert!(got.len() == want.len() && got.iter().zip(want).all(is_close), "{got:?}, not {want:?}");
}
