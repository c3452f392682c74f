//! Text as editors and operating systems save it: encodings, line ends and numbers.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::limits;
use crate::error::{Error, Result};

/// Decodes UTF-8, UTF-16 or UTF-32, with a byte-order mark or without, and anything else as Windows-1252.
///
/// Lines of the result end in `\n` or `\r\n`, and its only spaces are ASCII.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, _, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(bytes, UTF_16LE)?,
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(bytes, UTF_16BE)?,
        _ => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            str::from_utf8(bytes).map_or_else(|_| mixed(bytes).into(), Cow::Borrowed)
        }
    };
    // DOS ends a file with Ctrl-Z, and some C programs write their string's closing zero.
    let length = text.trim_end_matches(['\0', '\x1a']).len();
    match &mut text {
        Cow::Borrowed(text) => *text = &text[..length],
        Cow::Owned(text) => text.truncate(length),
    }
    if let Some(zero) = memchr::memchr(0, text.as_bytes()) {
        let line = 1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..zero]).count();
        return Err(Error::Data(format!("line {line}: there is binary data (a zero byte) where text was expected")));
    }
    if memchr::memchr_iter(b'\r', text.as_bytes()).any(|at| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if !text.is_ascii() {
        // A mark also turns up in the middle, where files were joined.
        let plain = |c: char| if c.is_whitespace() && !c.is_ascii() { ' ' } else { c };
        text = text.chars().filter(|c| !matches!(c, '\u{feff}' | '\u{200b}')).map(plain).collect();
    }
    Ok(text)
}

/// Keeps what is UTF-8, so that one stray byte does not garble the rest.
fn mixed(bytes: &[u8]) -> String {
    let western = |stray| WINDOWS_1252.decode_without_bom_handling(stray).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())]).collect()
}

/// Whether [`decode`] has to guess a code page.
pub(super) fn is_guessed(bytes: &[u8]) -> bool {
    // UTF-16 and UTF-32 have a zero in every space and line end.
    !bytes.contains(&0) && str::from_utf8(bytes).is_err()
}

fn utf16<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Cow<'a, str>> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.ok_or_else(|| Error::Data("this is binary data, or UTF-16 text that is cut off or damaged".into()))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Cow<'static, str>> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<Cow<str>> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| Error::Data("this is binary data, or UTF-32 text that is cut off or damaged".into()))
}

/// The lines that hold more than a `#` comment, without it, each with its number from 1.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(lines(text).map(without_comment)).filter(|(_, line)| !line.is_empty())
}

/// The lines without their `\n`. One search runs through the text, where the standard library starts one for each.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

pub(super) fn without_comment(line: &str) -> &str {
    // Windows' C library writes NaN as 1.#QNAN.
    let start = memchr::memchr_iter(b'#', line.as_bytes()).find(|&at| !line[..at].ends_with("1."));
    line[..start.unwrap_or(line.len())].trim_ascii()
}

/// Reads a number that may have a decimal comma, a typographic minus or Fortran's exponent.
pub(super) fn any_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| respelled(word).parse().ok())
}

pub(super) fn respelled(word: &str) -> String {
    let plain = |c| match c {
        ',' => '.',
        '−' | '–' => '-',
        'D' | 'd' => 'e',
        other => other,
    };
    word.chars().map(plain).collect()
}

/// Reads a finite number within the limits.
pub(super) fn number(word: &str) -> Result<f64> {
    limits::usable(any_number(word).ok_or_else(|| Error::Data(format!("{} is not a number", quoted(word))))?)
}

/// Reads a count or an index.
pub(super) fn whole_number(word: &str) -> Result<usize> {
    word.parse().or_else(|_| {
        let whole = any_number(word).filter(|x| *x >= 0.0 && x.fract() == 0.0 && *x < 1e15).map(|x| x as usize);
        whole.ok_or_else(|| Error::Data(format!("{} is not a whole number from 0 up", quoted(word))))
    })
}

/// Reads a number within the limits, or one that is not finite, in the spelling of any C library.
pub(super) fn coordinate(word: &str) -> Result<f64> {
    match any_number(word) {
        Some(value) => limits::coordinate(value),
        None if is_undefined(word) => Ok(f64::NAN),
        None => number(word),
    }
}

/// Whether a word is how Windows' C library or R writes that there is no number.
pub(super) fn is_undefined(word: &str) -> bool {
    let word = word.trim_start_matches(['-', '+']);
    word == "NA" || ["1.#", "nan("].iter().any(|lead| word.starts_with(lead))
}

/// Reads the next three words as a point, which may not be finite.
pub(super) fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<[f64; 3]> {
    let mut next = || coordinate(words.next().ok_or_else(|| Error::Data("a vertex needs three coordinates".into()))?);
    Ok([next()?, next()?, next()?])
}

/// Text as XML holds it, in an element or an attribute.
pub fn markup(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A short piece of a file, fit for a message.
pub(super) fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(40).collect();
    format!("`{}{}`", printable(&shown), if shown.len() < word.len() { "…" } else { "" })
}

/// The text with a space for each control character, so that it stays on its line of a header or a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c }).collect()
}

/// A name with its accents encoded in one way, so that equal names have equal bytes.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

/// The first two of some names that differ only as typing varies: in case, a closing full stop, or the form of a letter.
pub(super) fn alike(names: &[String]) -> Option<[String; 2]> {
    let outline = |name: &str| name.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect::<String>();
    let mut spellings = rustc_hash::FxHashMap::default();
    let mut pairs = names.iter().map(|name| [*spellings.entry(outline(name)).or_insert(name), name]);
    pairs.find(|[a, b]| a != b).map(|pair| pair.map(|name| quoted(name)))
}

/// Leads a fault with its place in the file, such as line 12.
pub(super) fn at(unit: &str, number: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Data(cause) => Error::Data(format!("{unit} {number}: {cause}")),
        other => other,
    }
}
