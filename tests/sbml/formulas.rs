//! MathML, function definitions, and what an id stands for.

use std::f64::consts::{E, FRAC_PI_3, FRAC_PI_4, FRAC_PI_6, LN_2, PI};

use sabre::Network;

use crate::support::*;

fn value(formula: &str) -> f64 {
    model(&[parameter("p", 0.0), initial("p", formula)]).get("p").unwrap()
}

#[test]
fn every_operator_has_its_value() {
    let (sinh, cosh) = (0.75, 1.25);
    let table = [
        ("(plus)", 0.0),
        ("(plus 1 2 3)", 6.0),
        ("(times)", 1.0),
        ("(times 7)", 7.0),
        ("(minus 4)", -4.0),
        ("(minus 4 7)", -3.0),
        ("(divide 5 2)", 2.5),
        ("(power 2 -2)", 0.25),
        ("(root 9)", 3.0),
        ("(root (degree 3) 27)", 3.0),
        ("(log 1000)", 3.0),
        ("(log (logbase 2) 32)", 5.0),
        ("(log (logbase 3) 81)", 4.0),
        ("(ln <exponentiale/>)", 1.0),
        ("(exp 1)", E),
        ("(abs -2)", 2.0),
        ("(floor -1.5)", -2.0),
        ("(ceiling -1.5)", -1.0),
        ("(factorial 5)", 120.0),
        ("(quotient -7 2)", -3.0),
        ("(rem -7 2)", -1.0),
        ("(min 3 1 2)", 1.0),
        ("(max 3 <infinity/>)", f64::INFINITY),
        ("(sin (divide <pi/> 6))", 0.5),
        ("(csc (divide <pi/> 6))", 2.0),
        ("(cos (divide <pi/> 3))", 0.5),
        ("(sec (divide <pi/> 3))", 2.0),
        ("(tan (arctan 4))", 4.0),
        ("(cot (arctan 4))", 0.25),
        ("(arcsin 0.5)", FRAC_PI_6),
        ("(arccsc 2)", FRAC_PI_6),
        ("(arccos 0.5)", FRAC_PI_3),
        ("(arcsec 2)", FRAC_PI_3),
        ("(arccot -1)", -FRAC_PI_4),
        ("(arccot 0)", PI / 2.0),
        ("(sinh (ln 2))", sinh),
        ("(csch (ln 2))", 1.0 / sinh),
        ("(cosh (ln 2))", cosh),
        ("(sech (ln 2))", 1.0 / cosh),
        ("(tanh (ln 2))", sinh / cosh),
        ("(coth (ln 2))", cosh / sinh),
        ("(arcsinh 0.75)", LN_2),
        ("(arccsch (divide 4 3))", LN_2),
        ("(arccosh 1.25)", LN_2),
        ("(arcsech 0.8)", LN_2),
        ("(arctanh 0.6)", LN_2),
        ("(arccoth (divide 5 3))", LN_2),
        ("#avogadro", 6.022_141_79e23),
        ("#time", 0.0),
        ("(piecewise (piece 1 <false/>) (piece 2 <true/>) (piece 3 <true/>) (otherwise 4))", 2.0),
        ("(piecewise (otherwise 4))", 4.0),
    ];
    for (formula, want) in table {
        println!("{formula}");
        assert_close(&[value(formula)], &[want], 1e-14);
    }
    assert!(value("<notanumber/>").is_nan());
    assert!(value("(piecewise (piece 1 <false/>))").is_nan());
}

#[test]
fn conditions_take_any_number_of_operands_and_give_0_or_1() {
    let holding = "(and); (and 5); (or 0 3); (xor 1 2 3); (not 0); (implies 0 0); (lt 1 2 3); \
                   (leq 1 1 2); (gt 3 2 1); (geq 3 3); (eq 2 2 2); (neq 1 2)";
    let failing = "(or); (xor); (and 1 0 1); (xor 2 3); (implies 1 0); (lt 1 3 2); (eq 2 2 1)";
    for (formulas, want) in [(holding, 1.0), (failing, 0.0)] {
        formulas.split(';').for_each(|formula| assert_eq!(value(formula), want, "{formula}"));
    }
}

#[test]
fn numbers_come_in_every_notation() {
    let text = file(&[parameter("p", 0.0), initial("p", "<NUMBER>")]);
    for (cn, want) in [
        (r#"<cn type="e-notation"> 1.1 <sep/> -3 </cn>"#, 1.1e-3),
        (r#"<cn type="rational">3<sep/>4</cn>"#, 0.75),
        (r#"<cn type="integer" base="16">FF</cn>"#, 255.0),
        ("<cn>1<!-- thousands -->500</cn>", 1500.0),
        ("<semantics><cn>2</cn><annotation>two</annotation></semantics>", 2.0),
    ] {
        assert_eq!(Network::parse(&text.replace("<NUMBER>", cn)).unwrap().get("p").unwrap(), want);
    }
}

#[test]
fn arguments_hide_ids_and_are_not_captured() {
    let network = model(&[
        function("less", "(lambda (bvar x) (bvar y) (minus x y))"),
        function("swapped", "(lambda (bvar x) (bvar y) (@less y x))"),
        function("seven", "(lambda 7)"),
        parameter("x", 100.0),
        parameter("p", 0.0),
        initial("p", "(@swapped (@seven) x)"),
    ]);
    assert_eq!(network.get("p").unwrap(), 93.0);
}

#[test]
fn formulas_read_concentrations_and_users_read_amounts() {
    let network = model(&[
        compartment("V", 4.0),
        species("C", r#"initialAmount="12""#),
        species("N", r#"initialConcentration="5" hasOnlySubstanceUnits="true""#),
        species("Fixed", r#"initialConcentration="0.3" boundaryCondition="true""#),
        species("Ruled", ""),
        species("Set", r#"initialAmount="1""#),
        rule("Ruled", "(plus C N Fixed)"),
        initial("Set", "(times 2 C)"),
        reaction("flux", "Fixed -> C", "(times V Ruled)"),
    ]);
    let shown = ["C", "[C]", "N", "[N]", "Fixed", "[Fixed]", "[Ruled]", "Ruled", "Set", "flux"];
    let want = [12.0, 3.0, 20.0, 5.0, 1.2, 0.3, 23.3, 93.2, 24.0, 93.2];
    assert_close(&shown.map(|id| at_start(&network, id)), &want, 1e-15);
    let counted: Vec<&str> = network.species().map(|(name, _)| name).collect();
    assert_eq!(counted, ["C", "N", "Set"]);
    assert_eq!(network.with("V", 2.0).unwrap().get("N").unwrap(), 10.0);
}

#[test]
fn a_size_may_follow_from_a_concentration_inside() {
    let network = model(&[
        compartment("V", 1.0),
        species("S", r#"initialConcentration="3""#),
        initial("V", "(times 2 S)"),
    ]);
    assert_eq!(["V", "S", "[S]"].map(|id| at_start(&network, id)), [6.0, 18.0, 3.0]);
}

#[test]
fn local_parameters_hide_global_ones_and_can_be_set() {
    let with_locals = |id, locals: &str| {
        let list = format!("<listOfLocalParameters>{locals}</listOfLocalParameters></kineticLaw>");
        reaction(id, "-> X", "(times k own)").replace("</kineticLaw>", &list)
    };
    let network = model(&[
        amount("X", 0.0),
        parameter("k", 2.0),
        parameter("a_k", 1.0),
        with_locals(
            "a",
            r#"<localParameter id="k" value="3"/><localParameter id="own" value="5"/>"#,
        ),
        with_locals(
            "b",
            r#"<localParameter id="own" value="7"/><localParameter id="one" value="1"/>"#,
        ),
    ]);
    let names: Vec<&str> = network.parameters().map(|(name, _)| name).collect();
    assert_eq!(names, ["k", "a_k", "a_k_2", "a_own", "b_own", "one"]);
    assert_eq!(propensities(&network.with("b_own", 10.0).unwrap(), &[0.0]), [15.0, 20.0]);
}

#[test]
fn stoichiometries_and_conversion_factors_make_the_change() {
    let text = file(&[
        amount("A", 50.0),
        amount("B", 0.0).replace("/>", r#" conversionFactor="own"/>"#),
        parameter("common", 2.0),
        parameter("own", 10.0),
        initial("yield", "(plus 1 2)"),
        reaction("r", "A A A -> A B", "yield")
            .replace(r#"species="B""#, r#"id="yield" species="B""#),
    ]);
    let network = Network::parse(&text.replace("<model", r#"<model conversionFactor="common""#));
    assert_eq!(transitions(&network.unwrap(), &[50.0, 0.0]), [3.0, 46.0, 30.0]);
}

#[test]
fn what_has_no_formula_has_no_effect() {
    let network = model(&[
        parameter("p", 3.0),
        r#"<parameter id="unused"/>"#.into(),
        r#"<initialAssignment symbol="p"/>"#.into(),
        format!(r#"<rateRule variable="p"><math {MATHML}/></rateRule>"#),
        "<algebraicRule/>".into(),
        "<event><trigger/></event>".into(),
    ]);
    assert_eq!(network.parameters().collect::<Vec<_>>(), [("p", 3.0)]);
    assert!(network.definition().flows.is_empty() && network.event_count() == 0);
}

#[test]
fn assumptions_are_mentioned() {
    let cautions = |parts: &[String]| model(parts).cautions().collect::<String>();
    let sizeless = || r#"<compartment id="V"/>"#.to_owned();
    let s = || species("S", r#"initialAmount="1""#);
    assert_eq!(cautions(&[sizeless(), s(), reaction("r", "S ->", "(times V S)")]), "");
    assert!(cautions(&[sizeless(), s(), reaction("r", "S ->", "S")]).contains("`V` has no size"));
    assert!(cautions(&[format!("<constraint>{}</constraint>", math("1"))]).contains("not checked"));
}

#[test]
fn a_table_may_stand_alone_in_an_apply() {
    let table = "(piecewise (piece 2 <false/>) (otherwise 3))";
    let text = file(&[parameter("p", 0.0), rule("p", table)]);
    let wrapped = |beside: &str| {
        text.replace("<piecewise>", "<apply><piecewise>")
            .replace("</piecewise>", &format!("</piecewise>{beside}</apply>"))
    };
    assert_eq!(at_start(&sabre::Network::parse(&wrapped("")).unwrap(), "p"), 3.0);
    assert_refused(&wrapped("<cn>7</cn>"), "one formula", "<assignmentRule");
}
