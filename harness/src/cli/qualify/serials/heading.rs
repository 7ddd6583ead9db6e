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
    ANY_NAME.contains(&&*plain(cell))
}

/// Whether `cell` reads like words where most of `others` do not.
pub fn is_wordy_among(cell: &str, others: &[&str]) -> bool {
    let signs: [fn(&str) -> bool; 2] =
        [|text| !text.contains(|c: char| c.is_ascii_digit()), |text| text.contains([' ', ':'])];
    signs
        .iter()
        .any(|sign| sign(cell) && 2 * others.iter().filter(|other| sign(other)).count() < others.len())
}

/// Whether `cell` is unlike `others`, which are alike.
pub fn is_odd_among(cell: &str, others: &[&str]) -> bool {
    let [first, _, ..] = others else { return is_wordy_among(cell, others) };
    let has_other_pattern =
        others.iter().all(|other| pattern(other) == pattern(first)) && pattern(cell) != pattern(first);
    let is_much_longer =
        others.iter().all(|other| other.len() == first.len()) && cell.len() > first.len() + 2;
    is_wordy_among(cell, others) || has_other_pattern || is_much_longer
}

/// Each run of digits as one 0.
fn pattern(cell: &str) -> Vec<char> {
    let mut pattern = Vec::from_iter(cell.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }));
    pattern.dedup_by(|one, other| (*one, *other) == ('0', '0'));
    pattern
}
