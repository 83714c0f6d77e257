use std::io::{Write, repeat};

use encoding_rs::WINDOWS_1252;
use flate2::{Compression, write::GzEncoder};
use proptest::prelude::*;

use super::*;

fn vocabulary() -> Vocabulary {
    let weight = Box::new(|name: &str| usize::from(["id", "email", "name"].contains(&&*column_key(name))));
    Vocabulary { weight, implied_header: |_| None, wanted: "a known column" }
}

/// Each row as `line: name=text name=text`, or with its cause. An error that ends the reading comes last.
fn rows_in(bytes: impl Read) -> Vec<String> {
    let mut rows = Vec::new();
    let outcome = read(bytes, &vocabulary(), &mut |Row { line, cells }, _| {
        let cells =
            cells.map(|cells| Vec::from_iter(cells.iter().map(|(name, text)| format!("{name}={text}"))));
        rows.push(format!("{line}: {}", cells.map_or_else(|cause| cause, |cells| cells.join(" "))));
        true
    });
    rows.extend(outcome.err().map(|error| format!("{error:#}")));
    rows
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn encoded(text: &str, encoding: usize) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => WINDOWS_1252.encode(text).0.into(),
        _ => gzip(&encoded(text, encoding - 5)),
    }
}

#[test]
fn a_cell_without_end_is_refused_in_every_format() {
    let starts = [
        "id,name\n1,",
        "id,name\n1,\"",
        "",
        "[{\"id\":\"",
        "{\"users\":[{\"id\":\"",
        "{\"id\":1}\n{\"id\":\"",
    ];
    for start in starts.into_iter().chain(["{\"email\":\"", "{\"id\":1,\"name\":\""]) {
        let rows = rows_in(start.as_bytes().chain(repeat(b'a')));
        assert!(rows.last().unwrap().contains(limits::TOO_LARGE), "{start}: {rows:?}");
    }
}

#[test]
fn the_limits_hold_inside_gzip() {
    let file = [gzip(b"id,name\n1,"), gzip(&[b'a'; 1 << 16]).repeat(100_000)].concat();
    assert!(rows_in(file.as_slice())[0].starts_with("line 2: a record may be at most 1 MiB"));
    let whole = gzip(b"id,name\n1,Ann\n");
    assert!(rows_in(&whole[..whole.len() - 3])[0].contains("cut short"));
}

#[test]
fn too_many_columns_or_levels_are_refused_by_name() {
    let keys: String = (0..20_000).map(|index| format!(",\"{index}\":1")).collect();
    let cases = [
        (format!("id{}\n1\n", ",a".repeat(20_000)), limits::TOO_WIDE),
        (format!("id{}\n1\n", ",a".repeat(3_000_000)), limits::TOO_WIDE),
        (format!("id,name\n1{}\n", ",".repeat(20_000)), limits::TOO_WIDE),
        (format!("{{\"id\":1{keys}}}"), limits::TOO_WIDE),
        (format!("[{{\"id\":{}1{}}}]", "[".repeat(5000), "]".repeat(5000)), limits::TOO_DEEP),
        (format!("{{\"{}\":{{\"a\":1{keys}}}}}", "k".repeat(500_000)), limits::TOO_LARGE),
    ];
    for (file, limit) in cases {
        assert!(rows_in(file.as_bytes())[0].contains(limit), "{}", &file[..20]);
    }
}

#[test]
fn the_list_is_found_after_keys_larger_than_any_record() {
    let realm =
        format!("{{\"id\":\"r\",\"roles\":[{}1],\n\"users\":[{{\"id\":7}}]}}", "\"role\",".repeat(200_000));
    assert_eq!(rows_in(realm.as_bytes()), ["2: id=7"]);
}

#[test]
fn nested_values_get_dotted_paths() {
    let user = r#"{"_id":{"$oid":"a1"},"at":{"$date":{"$numberLong":"5"}},"data":[{"b":null}],"tags":["x","y"],"A":[{"Name":"sub","Value":"s"}]}"#;
    assert_eq!(rows_in(user.as_bytes()), ["1: _id=a1 at=5 data.0.b= tags=x y A.sub=s"]);
}

#[test]
fn a_first_accent_may_come_anywhere() {
    for padding in 65_518..65_530 {
        let text = format!("id,name\n1,{}\n2,ëa\n", "a".repeat(padding));
        for encoding in [0, 4] {
            assert_eq!(rows_in(encoded(&text, encoding).as_slice())[1], "3: id=2 name=ëa");
        }
    }
}

#[test]
fn a_quote_that_is_never_closed_ends_the_reading() {
    let rows = rows_in(&b"id,name\n1,Ann\n2,\"Bob\n3,Cy"[..]);
    assert!(rows[1].starts_with("line 3: a quotation mark is never closed"), "{rows:?}");
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn however_a_table_is_saved_it_gives_the_same_rows_on_the_right_lines(
        names in prop::collection::vec("[A-Zé]ü?[a-z,;\" ]{0,8}[a-z]", 1..5),
        separator in "[,;\t|]",
        ending in "\n|\r\n|\r",
        title in 0..3usize,
        encoding in 0..10usize,
    ) {
        let mut lines = vec!["Customers, by email".to_owned(); title];
        lines.push([" ID ", "Name"].join(&separator));
        for (index, name) in names.iter().enumerate() {
            lines.push(format!("00{index}{separator}\"{}\"", name.replace('"', "\"\"")));
            lines.push(separator.repeat(index % 2));
        }
        let expected = names.iter().enumerate().map(|(index, name)| format!("{}: ID=00{index} Name={name}", title + 2 + 2 * index));
        prop_assert_eq!(rows_in(encoded(&lines.join(&ending), encoding).as_slice()), Vec::from_iter(expected));
    }

    #[test]
    fn json_keeps_every_digit_of_an_id(id in "[1-9][0-9]{0,24}", shape in 0..6usize, encoding in 0..10usize) {
        let user = format!(r#"{{"id": {id}, "name": "Zoë"}}"#);
        let text = [
            format!("\n{user}\n\n"),
            format!("[\n{user}]"),
            format!("{{\"total\": 1, \"Users\": [\n{user}], \"more\": false}}"),
            format!("\n{}", user.replace('{', "{\n")),
            format!("[]\n[{user}]"),
            format!("[{{\"type\":\"header\"}},{{\"name\":\"t\",\"data\":\n[{user}]}}]"),
        ];
        prop_assert_eq!(rows_in(encoded(&text[shape], encoding).as_slice()), [format!("2: id={id} name=Zoë")]);
    }
}
