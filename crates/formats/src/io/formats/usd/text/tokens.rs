//! The words and marks of the text.

use crate::error::{Error, Result};
use crate::io::text::quoted;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Number(f64),
    Text(String),
    Asset(&'a str),
    Path(&'a str),
    Mark(char),
    End,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
    /// The one that comes next.
    pub next: Token<'a>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let mut tokens = Self { text, rest: text, next: Token::End };
        tokens.take().map(|_| tokens)
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let before = &self.text.as_bytes()[..self.text.len() - self.rest.len()];
        Error::Data(format!("line {}: {cause}", 1 + memchr::memchr_iter(b'\n', before).count()))
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        self.fault(match &self.next {
            Token::End => format!("the file is cut off before {wanted}"),
            Token::Word(found) | Token::Asset(found) | Token::Path(found) => {
                format!("{} is not {wanted}", quoted(found))
            }
            Token::Text(found) => format!("{} is not {wanted}", quoted(found)),
            Token::Number(found) => format!("{found} is not {wanted}"),
            Token::Mark(found) => format!("{} is not {wanted}", quoted(&found.to_string())),
        })
    }

    pub fn take(&mut self) -> Result<Token<'a>> {
        let after = self.scan()?;
        Ok(std::mem::replace(&mut self.next, after))
    }

    /// Takes this mark if it comes next.
    pub fn has(&mut self, mark: char) -> Result<bool> {
        if self.next == Token::Mark(mark) { self.take().map(|_| true) } else { Ok(false) }
    }

    pub fn need(&mut self, mark: char) -> Result<()> {
        if self.has(mark)? { Ok(()) } else { Err(self.unexpected(&format!("`{mark}`"))) }
    }

    /// Takes one of these words if it comes next.
    pub fn among(&mut self, words: &[&str]) -> Result<Option<&'a str>> {
        match self.next {
            Token::Word(word) if words.contains(&word) => self.take().map(|_| Some(word)),
            _ => Ok(None),
        }
    }

    /// A word, or text in quotes.
    pub fn name(&mut self) -> Result<String> {
        let name = match &mut self.next {
            Token::Word(word) => (*word).into(),
            Token::Text(text) => std::mem::take(text),
            _ => return Err(self.unexpected("a name")),
        };
        self.take().map(|_| name)
    }

    /// What lies between a mark of this length and the next of `end`.
    fn enclosed(&mut self, end: &str) -> Result<&'a str> {
        let inside;
        (inside, self.rest) = self.rest[end.len()..]
            .split_once(end)
            .ok_or_else(|| self.fault(format!("the closing `{end}` is missing")))?;
        Ok(inside)
    }

    fn scan(&mut self) -> Result<Token<'a>> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            match self.rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.rest = self.rest.split_once('\n').map_or("", |split| split.1),
                [b'/', b'*', ..] => drop(self.enclosed("*/")?),
                [b'@', b'@', b'@', ..] => return self.enclosed("@@@").map(Token::Asset),
                [b'@', ..] => return self.enclosed("@").map(Token::Asset),
                [b'<', ..] => return self.enclosed(">").map(Token::Path),
                [b'"' | b'\'', ..] => return self.string().map(Token::Text),
                [] => return Ok(Token::End),
                &[first, ..] if first.is_ascii_alphanumeric() || b"_-+.".contains(&first) || !first.is_ascii() => {
                    let is_name = !first.is_ascii_digit() && !b"-+.".contains(&first);
                    let goes_on = |byte: u8| {
                        byte.is_ascii_alphanumeric()
                            || !byte.is_ascii()
                            || if is_name { b"_:." } else { b"-+." }.contains(&byte)
                    };
                    let word;
                    (word, self.rest) = self
                        .rest
                        .split_at(self.rest.bytes().position(|byte| !goes_on(byte)).unwrap_or(self.rest.len()));
                    return match word {
                        "inf" | "nan" => Ok(Token::Number(f64::NAN)),
                        _ if is_name => Ok(Token::Word(word)),
                        _ => word
                            .parse()
                            .map(Token::Number)
                            .map_err(|_| self.fault(format!("{} is not a number", quoted(word)))),
                    };
                }
                &[mark, ..] => {
                    self.rest = &self.rest[1..];
                    return Ok(Token::Mark(mark.into()));
                }
            }
        }
    }

    fn string(&mut self) -> Result<String> {
        let quote = ["\"\"\"", "'''"].into_iter().find(|long| self.rest.starts_with(long)).unwrap_or(&self.rest[..1]);
        let (mut text, mut letters) = (String::new(), self.rest[quote.len()..].chars());
        while !letters.as_str().starts_with(quote) {
            text.push(match letters.next().ok_or_else(|| self.fault(format!("the closing `{quote}` is missing")))? {
                '\\' => match letters.next().unwrap_or_default() {
                    'n' => '\n',
                    't' => '\t',
                    other => other,
                },
                other => other,
            });
        }
        self.rest = &letters.as_str()[quote.len()..];
        Ok(text)
    }
}
