//! Telling a heading, a title or a footer from a serial number.

/// Lower case, without accents, spaces or punctuation.
const SERIAL_NUMBER: [&str; 24] = [
    "sn",
    "sno",
    "snr",
    "sns",
    "serno",
    "sernr",
    "sernum",
    "seriennummer",
    "seriennummern",
    "seriennr",
    "serienummer",
    "serienr",
    "numerodeserie",
    "nodeserie",
    "ndeserie",
    "numerodiserie",
    "numerseryjny",
    "серийныйномер",
    "序列号",
    "序列號",
    "シリアル",
    "シリアル番号",
    "シリアルナンバー",
    "일련번호",
];

/// These head serial numbers only where no other column could.
const ANY_NAME: [&str; 20] = [
    "id", "uid", "no", "nr", "number", "nummer", "name", "unit", "units", "unitid", "dut", "dutid", "chip",
    "chipid", "device", "deviceid", "partid", "sample", "barcode", "编号",
];

/// What may stand around the word "serial" in a heading.
const AROUND_SERIAL: [&[&str]; 2] = [
    &["", "unit", "chip", "device", "dut", "part", "ic", "sample", "board", "product"],
    &["", "s", "no", "nos", "nr", "num", "number", "numbers", "id", "code"],
];

fn plain(cell: &str) -> String {
    let unaccented = cell.chars().flat_map(char::to_lowercase).map(|c| match c {
        'é' | 'è' => 'e',
        'ú' => 'u',
        'º' => 'o',
        c => c,
    });
    unaccented.filter(|c| c.is_alphanumeric()).collect()
}

pub fn names_serial_numbers(cell: &str) -> bool {
    let (word, [before, after]) = (plain(cell), AROUND_SERIAL);
    let is_around = |stem| {
        word.split_once(stem).is_some_and(|(start, end)| before.contains(&start) && after.contains(&end))
    };
    SERIAL_NUMBER.contains(&&*word) || is_around("serial") || is_around("sn")
}

pub fn may_name_serial_numbers(cell: &str) -> bool {
    // A spreadsheet's table starts with headings such as Column1.
    let word = plain(cell);
    ANY_NAME.contains(&&*word)
        || ["column", "spalte", "colonne"].contains(&word.trim_end_matches(char::is_numeric))
}

pub fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}

const SIGNS_OF_WORDS: [fn(&str) -> bool; 2] = [|cell| !has_digit(cell), |cell| cell.contains([' ', ':'])];

/// The place of the first cell that reads like words, where at least half do not.
pub fn first_wordy(cells: &[&str]) -> Option<usize> {
    let is_rare =
        |sign: &&fn(&str) -> bool| 2 * cells.iter().filter(|cell| sign(cell)).count() <= cells.len();
    // A hexadecimal number may happen to have no digit.
    let is_hex = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_hexdigit());
    let first = |sign: &fn(&str) -> bool| cells.iter().position(|cell| sign(cell) && !is_hex(cell));
    SIGNS_OF_WORDS.iter().filter(is_rare).filter_map(first).min()
}

/// Whether `cell` is unlike `others`, which are alike.
pub fn is_unlike(cell: &str, others: &[&str]) -> bool {
    let is_wordy = SIGNS_OF_WORDS.iter().any(|sign| sign(cell) && !others.iter().any(|other| sign(other)));
    let has_other_pattern = matches!(others, [first, _, ..]
        if others.iter().all(|other| pattern(other) == pattern(first)) && pattern(cell) != pattern(first));
    !others.is_empty() && is_wordy || has_other_pattern || has_other_length(cell, others)
}

/// As [`is_unlike`], by length alone. A count that gains a digit is no sign.
pub fn has_other_length(cell: &str, others: &[&str]) -> bool {
    let [first, _, ..] = others else { return false };
    let leeway = usize::from(pattern(cell) == pattern(first));
    others.iter().all(|other| other.len() == first.len()) && cell.len().abs_diff(first.len()) > leeway
}

/// Each run of digits as one 0.
fn pattern(cell: &str) -> Vec<char> {
    let mut pattern = Vec::from_iter(cell.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }));
    pattern.dedup_by(|one, other| (*one, *other) == ('0', '0'));
    pattern
}
