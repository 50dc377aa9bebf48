//! Files as people save them.

use sabre::{ErrorKind, Network};
use sabre_core::model::load::decode;

const TEXT: &str = "// Größe\nspecies µ = 3;\nµ -> 0 @ 2·µ;\n";

fn utf_16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    for end in ["\n", "\r\n", "\r"] {
        let plain = TEXT.replace('\n', end);
        let marked = format!("\u{feff}{plain}");
        let mut files = vec![latin_1(&plain)];
        files.push(marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect());
        files.push(marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect());
        for text in [plain, marked] {
            files.extend([utf_16(&text, u16::to_le_bytes), utf_16(&text, u16::to_be_bytes)]);
            files.push(text.into_bytes());
        }
        for bytes in files {
            assert_eq!(decode(&bytes).unwrap(), TEXT);
            assert_eq!(Network::from_bytes(&bytes).unwrap().get("µ").unwrap(), 3.0);
        }
    }
}

#[test]
fn a_stray_byte_does_not_spoil_the_utf_8_around_it() {
    let bytes = [TEXT.as_bytes(), b"// caf\xe9"].concat();
    assert_eq!(decode(&bytes).unwrap(), format!("{TEXT}// café"));
}

#[test]
fn a_declared_encoding_counts_unless_the_bytes_are_utf_8() {
    let xml = |label: &str, body: &[u8]| {
        decode(&[format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(), body].concat())
    };
    assert!(xml("ISO-8859-7", b"\xe1").unwrap().ends_with('α'));
    assert!(xml("ISO-8859-1", "α".as_bytes()).unwrap().ends_with('α'));
    assert!(xml("UTF-8", b"\xe4").unwrap().ends_with('ä'));
    assert!(xml("UTF-16", b"a").unwrap().ends_with('a'));
    assert!(xml("runes", b"\xe1").unwrap_err().message().contains("runes"));
}

#[test]
fn what_is_not_text_is_refused_as_such() {
    let cases: [(&[u8], &str); 4] = [
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"PK\x03\x04", "zip"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03", "binary"),
        (b"\xff\xfea\0b", "UTF-16"),
    ];
    for (bytes, word) in cases {
        assert!(decode(bytes).unwrap_err().message().contains(word), "{word}");
    }
}

#[test]
fn the_file_gives_its_name_to_the_model_its_places_and_its_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("decay.txt");
    let missing = sabre::load(&path).unwrap_err();
    assert!(missing.kind() == ErrorKind::Io && missing.message().contains("decay.txt"));

    std::fs::write(&path, TEXT).unwrap();
    let network = sabre::load(&path).unwrap();
    let place = network.definition().commands[0].place.as_ref().unwrap();
    assert_eq!((network.name(), place.file(), place.line()), ("decay", path.to_str(), 3));

    std::fs::write(&path, "species A;").unwrap();
    assert_eq!(sabre::load(&path).unwrap_err().place().unwrap().file(), path.to_str());
}
