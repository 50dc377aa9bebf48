//! Refuses, in one pass, the XML that would cost the parser more than linear time or memory.

use super::limits::{ATTRIBUTES, ELEMENT_DEPTH};
use crate::{Error, Place};

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("the DOCTYPE declares entities or defaults, which SBML does not use")]
    Declarations,
    #[error("elements are nested more than {ELEMENT_DEPTH} deep")]
    Deep,
    #[error("an element has more than {ATTRIBUTES} attributes")]
    Attributes,
    #[error("more than {ATTRIBUTES} namespace declarations are in force")]
    Namespaces,
}

/// Leaves what is malformed to the parser.
pub fn check(text: &str) -> Result<(), Error> {
    // For each open element, the namespace declarations in force inside it.
    let mut open: Vec<usize> = Vec::new();
    let mut next = 0;
    while let Some(start) = text[next..].find('<').map(|found| next + found) {
        let rest = &text[start..];
        let refuse = |fault| Err(Error::model(fault).at(Place::in_text(text, start..start + 1)));
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((opening, closing)) = opaque.iter().find(|(by, _)| rest.starts_with(by)) {
            let Some(length) = rest[opening.len()..].find(closing) else { break };
            next = start + opening.len() + length;
            continue;
        }
        let Some(tag) = Tag::scan(rest) else { break };
        next = start + tag.length;
        let namespaces = open.last().unwrap_or(&0) + tag.namespaces;
        if rest.starts_with("<!") {
            if tag.has_subset {
                return refuse(Fault::Declarations);
            }
        } else if rest.starts_with("</") {
            open.pop();
        } else if tag.attributes > ATTRIBUTES {
            return refuse(Fault::Attributes);
        } else if open.len() >= ELEMENT_DEPTH {
            return refuse(Fault::Deep);
        } else if namespaces > ATTRIBUTES {
            return refuse(Fault::Namespaces);
        } else if !rest[..tag.length].ends_with("/>") {
            open.push(namespaces);
        }
    }
    Ok(())
}

#[derive(Default)]
struct Tag {
    length: usize,
    attributes: usize,
    namespaces: usize,
    has_subset: bool,
}

impl Tag {
    /// Scans up to the closing `>`, or up to the `[` that opens a DOCTYPE's declarations.
    fn scan(text: &str) -> Option<Self> {
        let (mut tag, mut quote) = (Self::default(), None);
        let bytes = text.as_bytes();
        for (i, &byte) in bytes.iter().enumerate() {
            match (quote, byte) {
                (Some(opened), _) if opened == byte => quote = None,
                (Some(_), _) => {}
                (None, b'"' | b'\'') => quote = Some(byte),
                (None, b'=') => tag.attributes += 1,
                (None, b'x') if bytes[i..].starts_with(b"xmlns") => tag.namespaces += 1,
                (None, b'>' | b'[') => {
                    return Some(Self { length: i + 1, has_subset: byte == b'[', ..tag });
                }
                (None, _) => {}
            }
        }
        None
    }
}
