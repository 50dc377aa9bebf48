#[test]
fn the_shipped_models_parse() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../models")).unwrap() {
        let network = crate::model::load::load(file.unwrap().path()).unwrap();
        assert!(network.reaction_count() >= 2);
    }
}
