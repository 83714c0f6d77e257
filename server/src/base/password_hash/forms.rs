//! The ways in which frameworks write a hash down.

use argon2::{Algorithm, Params, Version, password_hash::phc::PasswordHash};

use super::{
    BadHash, BcryptInput, Form, base64,
    function::{DigestKind, Function, affordable, scrypt_costs},
};

const HIGHEST_BCRYPT_COST: u64 = 16;
const HIGHEST_PHPASS_COST: usize = 19;
const PHPASS_DIGITS: &str = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

type Parsed = Result<Form, BadHash>;

fn hex(text: &str) -> Result<Vec<u8>, BadHash> {
    hex::decode(text).map_err(|_| BadHash::Unknown)
}

fn number(text: &str) -> Result<u64, BadHash> {
    text.parse().map_err(|_| BadHash::Unknown)
}

/// One of `ln=15,r=8,p=1`.
fn parameter<'a>(list: &'a str, name: &str) -> Result<&'a str, BadHash> {
    list.split(',').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')).ok_or(BadHash::Unknown)
}

fn cost(list: &str, name: &str) -> Result<u64, BadHash> {
    number(parameter(list, name)?)
}

fn derived(function: Function, salt: impl Into<Vec<u8>>, output: Vec<u8>) -> Parsed {
    let salt = salt.into();
    let may_lack_salt = matches!(function, Function::SaltFirst { .. } | Function::SaltLast(_));
    let is_whole = function.can_give(output.len()) && (may_lack_salt || !salt.is_empty());
    if is_whole { Ok(Form::Derived { function, salt, output }) } else { Err(BadHash::Unknown) }
}

fn scrypt(n: &str, r: &str, p: &str) -> Result<Function, BadHash> {
    let n = Some(number(n)?).filter(|n| n.is_power_of_two()).ok_or(BadHash::Unknown)?;
    scrypt_costs(n.ilog2().into(), number(r)?, number(p)?).map(Function::Scrypt)
}

pub fn parse(text: &str) -> Parsed {
    if let Some((id, rest)) = text.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        return prefixed(id, rest);
    }
    let parts: Vec<&str> = text.split('$').collect();
    let from_first_dollar = || &text[text.find('$').unwrap_or(0)..];
    match parts[..] {
        ["", "2a" | "2b" | "2y", _, _] => bcrypt(text, BcryptInput::Password),
        ["", "2a" | "2b" | "2y", _, _, pepper] if !pepper.is_empty() => {
            bcrypt(&text[..text.len() - pepper.len() - 1], BcryptInput::Peppered(pepper.to_owned()))
        }
        ["", "wp", "2a" | "2b" | "2y", _, _] => bcrypt(&text[3..], BcryptInput::WordPress),
        ["bcrypt", "", "2a" | "2b" | "2y", _, _] => bcrypt(&from_first_dollar()[1..], BcryptInput::Password),
        ["bcrypt_sha256", "", "2a" | "2b" | "2y", _, _] => {
            bcrypt(&from_first_dollar()[1..], BcryptInput::Sha256)
        }
        ["" | "argon2", "argon2id" | "argon2i" | "argon2d", .., costs, _, _] => {
            affordable(cost(costs, "m")?, cost(costs, "t")?)?;
            argon2(from_first_dollar()).ok_or(BadHash::Unknown)?
        }
        ["", "scrypt", costs, salt, output] => {
            let costs = scrypt_costs(cost(costs, "ln")?, cost(costs, "r")?, cost(costs, "p")?)?;
            derived(Function::Scrypt(costs), base64(salt)?, base64(output)?)
        }
        ["", "fbscrypt", list, salt, output] => {
            let costs = scrypt_costs(cost(list, "n")?, cost(list, "r")?, cost(list, "p")?)?;
            let salt = [base64(salt)?, base64(parameter(list, "ss").unwrap_or_default())?].concat();
            derived(Function::FirebaseScrypt(costs, base64(parameter(list, "sk")?)?), salt, base64(output)?)
        }
        ["scrypt", n, salt, r, p, output] => derived(scrypt(n, r, p)?, salt, base64(output)?),
        ["", name, costs, salt, output] if name.starts_with("pbkdf2") => {
            let rounds = cost(costs, "i").or_else(|_| number(costs))?;
            derived(Function::pbkdf2(&name[6..], rounds)?, base64(salt)?, base64(output)?)
        }
        [name, rounds, salt, output] if name.starts_with("pbkdf2_") => {
            derived(Function::pbkdf2(&name[6..], number(rounds)?)?, salt, base64(output)?)
        }
        ["", "P" | "H", rest] => phpass(rest),
        // Our own form, for exports that give a digest, its salt and the salt's place apart.
        ["", digest, place @ ("prefix" | "suffix" | "hmac"), salt, output] => {
            let function = match place {
                "prefix" => Function::SaltFirst { digest: DigestKind::named(digest)?, rounds: 1 },
                "suffix" => Function::SaltLast(DigestKind::named(digest)?),
                _ => Function::hmac(digest)?,
            };
            derived(function, base64(salt)?, base64(output)?)
        }
        [method, salt, output] => derived(werkzeug(method)?, salt, hex(output)?),
        [_] => aspnet_identity(&base64(text)?),
        _ => Err(BadHash::Unknown),
    }
}

fn bcrypt(text: &str, input: BcryptInput) -> Parsed {
    match number(text.split('$').nth(2).unwrap_or_default())? {
        cost if cost > HIGHEST_BCRYPT_COST => Err(BadHash::TooCostly),
        4.. if text.is_ascii() && text.parse::<bcrypt::HashParts>().is_ok() => {
            Ok(Form::Bcrypt { text: text.to_owned(), input })
        }
        _ => Err(BadHash::Unknown),
    }
}

fn argon2(text: &str) -> Option<Parsed> {
    let hash = PasswordHash::new(text).ok()?;
    let version = Version::try_from(hash.version.unwrap_or(16)).ok()?;
    let algorithm = Algorithm::new(hash.algorithm.as_str()).ok()?;
    let function = Function::Argon2(algorithm, version, Params::try_from(&hash).ok()?);
    Some(derived(function, hash.salt?.as_ref(), hash.hash?.as_bytes().to_vec()))
}

fn werkzeug(method: &str) -> Result<Function, BadHash> {
    match method.split(':').collect::<Vec<_>>()[..] {
        ["scrypt", n, r, p] => scrypt(n, r, p),
        ["pbkdf2", digest, rounds] => Function::pbkdf2(digest, number(rounds)?),
        // Not `sha1`, which Django once wrote in the same form for another function.
        [digest @ ("sha256" | "sha384" | "sha512")] => Function::hmac(digest),
        _ => Err(BadHash::Unknown),
    }
}

/// One digit of cost, 8 of salt and 22 of hash, with the low bits first.
fn phpass(text: &str) -> Parsed {
    let digits: Option<Vec<_>> = text.chars().map(|digit| PHPASS_DIGITS.find(digit)).collect();
    let digits = digits.filter(|digits| digits.len() == 31 && digits[0] >= 7).ok_or(BadHash::Unknown)?;
    if digits[0] > HIGHEST_PHPASS_COST {
        return Err(BadHash::TooCostly);
    }
    let output = digits[9..].iter().rev().fold(0u128, |bits, digit| bits << 6 | *digit as u128);
    derived(Function::Phpass { rounds: 1 << digits[0] }, &text[1..9], output.to_le_bytes().into())
}

fn aspnet_identity(bytes: &[u8]) -> Parsed {
    let word = |index: usize| {
        let word = bytes.get(1 + 4 * index..).and_then(<[u8]>::first_chunk);
        word.map(|word| u32::from_be_bytes(*word)).ok_or(BadHash::Unknown)
    };
    match bytes {
        [0, rest @ ..] if rest.len() == 48 => salt_and_output(Function::pbkdf2("sha1", 1000)?, rest, 16),
        [1, ..] => {
            let digest = ["sha1", "sha256", "sha512"].get(word(0)? as usize).ok_or(BadHash::Unknown)?;
            let salt_length = word(2)? as usize;
            salt_and_output(Function::pbkdf2(digest, word(1)?.into())?, &bytes[13..], salt_length)
        }
        _ => Err(BadHash::Unknown),
    }
}

fn salt_and_output(function: Function, bytes: &[u8], salt_length: usize) -> Parsed {
    let (salt, output) = bytes.split_at_checked(salt_length).ok_or(BadHash::Unknown)?;
    derived(function, salt, output.to_vec())
}

/// Spring Security's `{id}`, and LDAP's.
fn prefixed(id: &str, text: &str) -> Parsed {
    match id.split('@').next().unwrap_or(id) {
        "noop" => Err(BadHash::Plain),
        "bcrypt" | "argon2" if text.starts_with('$') => parse(text),
        "ldap" => {
            let (scheme, rest) = text.strip_prefix('{').and_then(|rest| rest.split_once('}')).unzip();
            ldap(scheme.unwrap_or_default(), rest.unwrap_or_default())
        }
        // The hash does not state its cost. The two sets of defaults differ in the salt's length.
        "pbkdf2" => match hex(text)? {
            bytes if bytes.len() == 40 => salt_and_output(Function::pbkdf2("sha1", 185_000)?, &bytes, 8),
            bytes if bytes.len() == 48 => salt_and_output(Function::pbkdf2("sha256", 310_000)?, &bytes, 16),
            _ => Err(BadHash::Unknown),
        },
        "scrypt" => {
            let ["", costs, salt, output] = text.split('$').collect::<Vec<_>>()[..] else {
                return Err(BadHash::Unknown);
            };
            let costs = u64::from_str_radix(costs, 16).map_err(|_| BadHash::Unknown)?;
            let costs = scrypt_costs(costs >> 16, costs >> 8 & 0xff, costs & 0xff)?;
            derived(Function::Scrypt(costs), base64(salt)?, base64(output)?)
        }
        "sha256" => {
            let function = Function::SaltFirst { digest: DigestKind::named("sha256")?, rounds: 1024 };
            salt_and_output(function, &hex(text)?, 8)
        }
        // LDAP has an `{MD5}` too, in padded base64.
        name @ ("MD5" | "SHA-1" | "SHA-256") if !text.ends_with('=') => {
            let (salt, output) = text.split_at(text.find('}').map_or(0, |end| end + 1));
            let digest = DigestKind::named(&name.to_lowercase().replace('-', ""))?;
            derived(Function::SaltLast(digest), salt, hex(output)?)
        }
        scheme => ldap(scheme, text),
    }
}

fn ldap(scheme: &str, text: &str) -> Parsed {
    let digest = DigestKind::named(match scheme.to_uppercase().as_str() {
        "MD5" | "SMD5" => "md5",
        "SHA" | "SSHA" => "sha1",
        "SHA256" | "SSHA256" => "sha256",
        "SHA384" | "SSHA384" => "sha384",
        "SHA512" | "SSHA512" => "sha512",
        _ => return Err(BadHash::Unknown),
    })?;
    let bytes = base64(text)?;
    let (output, salt) = bytes.split_at_checked(digest.length()).ok_or(BadHash::Unknown)?;
    derived(Function::SaltLast(digest), salt, output.to_vec())
}
