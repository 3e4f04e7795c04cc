//! A compiled program with its source: the `.pcfb` file, and the end of a built executable.
//!
//! | bytes | |
//! |---|---|
//! | 8 | [`MAGIC`] |
//! | 4 | the format's version |
//! | 4 | the CRC-32 of all that follows |
//! | 1 | the strategy: 0 for value, 1 for name, 2 for need |
//! | 1 | 1 if the code is optimised, else 0 |
//! | 4 | how many integers the code takes |
//! | 4 + n | the source file's name |
//! | 4 + n | its text |
//! | 1, 4 + n | 1 if a term stands in for the final one, else 0; that term |
//! | 4 + n | the code |
//!
//! Numbers are little-endian, and text is UTF-8. The checksum shows damage, but anyone can forge
//! it, so the code in a `.pcfb` is never trusted: see `commands/run.rs`.

use std::fmt;

use pcf_syntax::Strategy;

/// As in PNG, a transfer that takes the file for text spoils this. No program starts with it.
pub const MAGIC: &[u8; 8] = b"\x89PCFB\r\n\x1a";
pub const VERSION: u32 = 1;
/// Far more than the largest source compiles to.
pub const MAX_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Package<'a> {
    pub strategy: Strategy,
    pub optimised: bool,
    pub inputs: usize,
    pub name: &'a str,
    pub text: &'a str,
    pub term: Option<&'a str>,
    pub code: &'a [u8],
}

/// Why some bytes are not a package. It displays as the end of a sentence about them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Foreign,
    Newer(u32),
    Damaged,
}

impl<'a> Package<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let field = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        let body = [
            vec![self.strategy as u8, self.optimised.into()],
            (self.inputs as u32).to_le_bytes().into(),
            field(self.name.as_bytes()),
            field(self.text.as_bytes()),
            vec![self.term.is_some().into()],
            field(self.term.unwrap_or("").as_bytes()),
            field(self.code),
        ]
        .concat();
        let checksum = crc32fast::hash(&body).to_le_bytes();
        [&MAGIC[..], &VERSION.to_le_bytes(), &checksum, &body].concat()
    }

    pub fn decode(bytes: &'a [u8]) -> Result<Package<'a>, Flaw> {
        let mut rest = Reader(bytes.strip_prefix(MAGIC).ok_or(Flaw::Foreign)?);
        match rest.number() {
            Some(VERSION) => rest.package().ok_or(Flaw::Damaged),
            Some(version) if version > VERSION => Err(Flaw::Newer(version)),
            _ => Err(Flaw::Damaged),
        }
    }
}

/// The bytes that are still to be read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn package(mut self) -> Option<Package<'a>> {
        if self.number()? != crc32fast::hash(self.0) {
            return None;
        }
        let package = Package {
            strategy: self.one_of(&Strategy::ALL)?,
            optimised: self.one_of(&[false, true])?,
            inputs: self.number()? as usize,
            // Messages show the name as it is, so it must not be able to steer a terminal.
            name: self
                .text()
                .filter(|name| !name.contains(char::is_control))?,
            text: self.text()?,
            term: match (self.one_of(&[false, true])?, self.text()?) {
                (true, term) => Some(term),
                (false, "") => None,
                (false, _) => return None,
            },
            code: self.field()?,
        };
        self.0.is_empty().then_some(package)
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices
            .get(usize::from(*self.0.split_off_first()?))
            .copied()
    }

    fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    fn field(&mut self) -> Option<&'a [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<&'a str> {
        std::str::from_utf8(self.field()?).ok()
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flaw::Foreign => write!(f, "is not a bytecode file: `pcf compile` makes one"),
            Flaw::Newer(version) => write!(
                f,
                "has format version {version}, and this pcf reads up to {VERSION}: \
                 it needs a newer pcf, or is damaged"
            ),
            Flaw::Damaged => write!(f, "is damaged: compile its source again"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: Package = Package {
        strategy: Strategy::Need,
        optimised: true,
        inputs: 2,
        name: "λ.pcf",
        text: "f x = x\n",
        term: Some("f 1"),
        code: &[0, 255, 7],
    };

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let bytes = SAMPLE.encode();
        assert_eq!(Package::decode(&bytes), Ok(SAMPLE));
        for bit in 0..bytes.len() * 8 {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(Package::decode(&damaged).is_err());
            assert!(Package::decode(&bytes[..bit / 8]).is_err());
        }
    }

    #[test]
    fn a_forged_file_is_refused_or_read_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut accepted = 0;
        for _ in 0..100_000 {
            let mut bytes = SAMPLE.encode();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(16..bytes.len());
                let byte = if random.bool() {
                    random.u8(..)
                } else {
                    random.u8(..10)
                };
                match random.u8(..4) {
                    0 => bytes.insert(at, byte),
                    1 => drop(bytes.remove(at)),
                    _ => bytes[at] = byte,
                }
            }
            let checksum = crc32fast::hash(&bytes[16..]);
            bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
            if let Ok(package) = Package::decode(&bytes) {
                assert_eq!(package.encode(), bytes);
                accepted += 1;
            }
        }
        assert!((1_000..50_000).contains(&accepted), "{accepted}");
    }
}
