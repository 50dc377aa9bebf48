//! What differs between the Levels, and between the tools that save files.

use sabre::Network;

use crate::support::*;

fn level_1(formula: &str) -> String {
    format!(
        r#"<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="1"><model name="old">
        <listOfCompartments><compartment name="c" volume="2"/><compartment name="d"/></listOfCompartments>
        <listOfSpecies>
          <specie name="A" compartment="c" initialAmount="6"/>
          <specie name="B" compartment="c" initialAmount="0" boundaryCondition="true"/>
        </listOfSpecies>
        <listOfParameters><parameter name="p"/></listOfParameters>
        <listOfRules>
          <parameterRule name="p" formula="{formula}"/>
          <specieConcentrationRule specie="B" formula="2 * A"/>
          <compartmentVolumeRule compartment="d" type="rate" formula="1"/>
        </listOfRules>
        <listOfReactions><reaction name="r">
          <listOfReactants><specieReference specie="A" stoichiometry="4" denominator="2"/></listOfReactants>
          <kineticLaw formula="k * A"><listOfParameters><parameter name="k" value="5"/></listOfParameters></kineticLaw>
        </reaction></listOfReactions></model></sbml>"#
    )
}

#[test]
fn level_1_has_its_own_words() {
    let network = Network::parse(&level_1("0")).unwrap();
    assert_eq!(network.name(), "old");
    assert_eq!(["B", "d"].map(|id| at_start(&network, id)), [12.0, 1.0]);
    assert_eq!(transitions(&network, &[6.0]), [15.0, 4.0]);
    assert_eq!(network.definition().flows.len(), 1);
}

#[test]
fn level_1_formulas_have_their_own_precedence() {
    for (formula, want) in [
        ("-A^2", 9.0),
        ("2^3^2", 64.0),
        ("2^-1", 0.5),
        ("1 - 2 - 3 + 10", 6.0),
        ("24 / 4 / 2 * 3", 9.0),
        ("(1 + 2) * -.5e+1", -15.0),
        ("log(exp(2)) + log10(100) + sqr(3) + sqrt(16) + pow(2, 5) + ceil(0.5)", 50.0),
        ("piecewise(1, lt(pi, 3), 2)", 2.0),
    ] {
        let network = Network::parse(&level_1(formula)).unwrap();
        assert_close(&[at_start(&network, "p")], &[want], 1e-15);
    }
    for (formula, words) in [
        ("2 A", "expected an operator"),
        ("(1 + 2", "`)`"),
        ("1 +", "ends where"),
        ("1.2.3", "a number"),
        ("massi(A, 1)", "`massi`"),
        ("sin(1, 2)", "2 operand"),
        (&"(".repeat(100_000), "nested"),
        (&format!("1{}", "/2".repeat(100_000)), "nested"),
    ] {
        assert_refused(&level_1(formula), words, "parameterRule");
    }
}

#[test]
fn level_2_has_defaults_and_stoichiometry_math() {
    let computed = format!(
        "><stoichiometryMath>{}</stoichiometryMath></speciesReference>",
        math("(divide A 2)")
    );
    let reaction = reaction("r", "A -> B", "A")
        .replacen(r#" stoichiometry="1""#, "", 1)
        .replace(r#" stoichiometry="1"/>"#, &computed);
    let text = file(&[amount("A", 6.0), amount("B", 0.0), reaction])
        .replace(r#"level3/version2/core" level="3""#, r#"level2/version2" level="2""#);
    assert_eq!(transitions(&Network::parse(&text).unwrap(), &[6.0, 0.0]), [6.0, 5.0, 3.0]);
}

#[test]
fn prefixes_annotations_and_optional_packages_change_nothing() {
    let plain = file(&[amount("A", 6.0), reaction("r", "A ->", "(times 2 A)")]);
    let prefixed = plain
        .replace(MATHML, "")
        .replace('<', "<s:")
        .replace("<s:/", "</s:")
        .replace("xmlns=", r#"xmlns:m="http://www.w3.org/1998/Math/MathML" xmlns:s="#);
    let in_mathml =
        |text: String, tag: &str| text.replace(&format!("s:{tag}"), &format!("m:{tag}"));
    let prefixed = ["math", "apply", "times", "cn", "ci"].into_iter().fold(prefixed, in_mathml);
    let decorated = plain
        .replace("<sbml", r#"<sbml xmlns:x="urn:extra" x:required="false""#)
        .replace("<species id", r#"<species x:initialAmount="9" x:id="B" id"#)
        .replace("<listOfSpecies>", r#"<listOfSpecies><x:species id="C"/><notes><p>a</p></notes>"#)
        .replace("<listOfRules>", "<annotation><algebraicRule/></annotation><listOfRules>");
    let declared = format!(
        "\n<?xml version='1.0' encoding='UTF-16'?>\n<!DOCTYPE sbml SYSTEM 'absent.dtd'>\n{plain}"
    );
    for text in [prefixed, decorated, declared] {
        let network = Network::parse(&text).unwrap();
        assert_eq!(network.species().collect::<Vec<_>>(), [("A", 6.0)]);
        assert_eq!(transitions(&network, &[6.0]), [12.0, 5.0]);
    }
}

#[test]
fn places_count_lines_and_characters() {
    let padded = format!("{}<!-- {} -->{}", amount("A", 1.0), "é".repeat(300), amount("B", 1.0));
    let network = model(&[padded]);
    let place = network.definition().species[1].place.clone().unwrap();
    assert_eq!((place.line(), place.column()), (8, amount("A", 1.0).len() + 310));
}
