use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rstest::rstest;

use super::*;

fn layout(column: Option<&str>, heading_rows: Option<usize>) -> Layout {
    Layout { column: column.map(String::from), heading_rows }
}

#[rstest]
#[case::bare("001\n002")]
#[case::heading("S/N\n001\n002\n")]
#[case::other_spellings("Serial No.\n001\n002\n")]
#[case::other_language("Prüfer;Numéro de série\nA;001\nB;002\n")]
#[case::vague_heading("Unit\n001\n002\n")]
#[case::columns("Serial,Lot,Wafer\n001,L1,3\n002,L1,3\n")]
#[case::quoted("\"Serial\",\"Lot\"\n\"001\",\"L1\"\n\"002\",\"L1\"\n")]
#[case::spaced_quotes("Lot, Serial\nL1, \"001\"\nL1, \"002\"\n")]
#[case::no_heading("001,L1\n002,L1\n")]
#[case::decimal_commas("001;3,3\n002;3,3\n")]
#[case::tabs("No.\tDUT S/N\n1\t001\n2\t002\n")]
#[case::bars("Lot|serial_number\nL1|001\nL1|002\n")]
#[case::stated_separator("sep=;\nSN;Note\n001;a,b,c\n002;d,e\n")]
#[case::title("Lot 7, incoming,\n,,\nLot,Serial\nL1,001\nL1,002\n")]
#[case::title_like_a_heading("Serial numbers\nS/N\n001\n002\n")]
#[case::row_counter("#,Serial\n1,001\n2,002\n")]
#[case::data_frame_index(",serial\n0,001\n1,002\n")]
#[case::empty_columns(";001;;\n;002;;\n;;;\n")]
#[case::formulas("=\"001\"\n\"=\"\"002\"\"\"\n")]
#[case::apostrophes("'001\n'002\n")]
#[case::invisibles("\u{feff}001\u{200b}\n\u{feff}\u{202a}002\u{202c}\u{a0}\n\u{1a}")]
#[case::note_of_two_lines("Serial,Note\n001,\"bent\npin\"\n002,\n")]
#[case::table("Column1\n001\n002\n")]
#[case::hashes_in_notes("Serial,Note\n001,\"pins\n#3 \"\"a\"\"\"\n# gone\n002,\"and\n#4\"\n")]
#[case::inch_mark("Serial,Note\n001,7\" reel\n# gone\n002,\n")]
#[case::comments("# it's \"new\n001\n  # 003\n002\n")]
fn every_ordinary_way_of_saving_gives_the_same_two(#[case] text: &str) {
    assert_eq!(parse(text, &Layout::default()).unwrap().serials, ["001", "002"]);
}

#[rstest]
#[case("A\nB\nC\nX", "A B C X")]
#[case("12AB\nABCD\n00FF", "12AB ABCD 00FF")]
#[case("SN001\nSN002", "SN001 SN002")]
#[case("Serial-1\nSerial-2", "Serial-1 Serial-2")]
#[case("A998\nA999\nB001", "A998 A999 B001")]
#[case("U8\nU9\nU10", "U8 U9 U10")]
#[case("'A007\n'A008", "A007 A008")]
#[case("Serial,Lot\n1,L1\n2,L1", "1 2")]
#[case("9\n10\n11", "9 10 11")]
#[case("1A2B\n00FF\n12E4", "1A2B 00FF 12E4")]
#[case("L1|1\nL1|2", "L1|1 L1|2")]
#[case("\"A,1\"\n\"#2\"", "A,1 #2")]
fn serial_numbers_are_not_taken_for_anything_else(#[case] text: &str, #[case] serials: &str) {
    assert_eq!(parse(text, &Layout::default()).unwrap().serials.join(" "), serials);
}

#[rstest]
#[case::unknown_heading("Tunniste\n001\n002", "1: `Tunniste` is unlike", layout(None, Some(1)))]
#[case::title_with_digits("LOT7\n001\n002", "give --heading-rows 1", layout(None, Some(1)))]
#[case::second_heading("Serial\n(text)\n001\n002", "2: `(text)`", layout(None, Some(2)))]
#[case::two_candidates("A1,001\nA2,002", "--column with 1 (`A1`) or 2 (`001`)", layout(Some("2"), None))]
#[case::two_headings("Tray SN,SN,Serial\nT,9,001\nT,8,002", "in doubt", layout(Some("serial"), None))]
#[case::counter_and_unknown("No.,Tag\n1,001\n2,002", "in doubt", layout(Some("Tag"), None))]
#[case::data_frame_heading("0\n001\n002", "1: `0` is unlike", layout(None, Some(1)))]
#[case::counter_named_like_one("S.No,Tag\n1,001\n2,002", "in doubt", layout(Some("Tag"), None))]
#[case::row_names("\"Serial\"\n\"1\",\"001\"\n\"2\",\"002\"", "2 (`001`)", layout(Some("2"), None))]
#[case::above_the_heading("000\nSerial\n001\n002", "1: `000` is above", layout(None, Some(2)))]
fn doubt_is_refused_and_a_flag_settles_it(#[case] text: &str, #[case] words: &str, #[case] flags: Layout) {
    let error = parse(text, &Layout::default()).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
    assert_eq!(parse(text, &flags).unwrap().serials, ["001", "002"]);
}

#[rstest]
#[case("", "no serial number")]
#[case("Serial\n", "no serial number")]
#[case("001,x;y\n002,x;y", "such as `sep=,`")]
#[case("Lot42\nA998\nA999\nB001", "1: `Lot42` is unlike")]
#[case("Tray 1\nSerial\n001\n002\n\nTray 2\n003\n004", "6: `Tray 2` is unlike")]
#[case("Serial\n001\n002\nTotal\n2", "4: `Total` is unlike")]
#[case("S/N\n1001\n1002\n2026-12-24", "4: `2026-12-24` is unlike")]
#[case("Pos,Chip ID\nA1,X100\nA2,X101\nA3,X101", "several columns")]
#[case("A1,X1\nA2,X2\nA3,X3\nA4,X3", "several columns")]
#[case("S/N,001,002\nLot,L1,L1", "Each unit takes a row")]
#[case("Note,Serial\n#2 reel,A100\nok,A101", "2: this may be a comment")]
#[case("Serial\n001\n#BEZUG!", "the spreadsheet wrote")]
#[case("Serial\n1.23457e+11", "the spreadsheet wrote")]
#[case("001,002,003", "several columns")]
#[case("1,A7\n2,A7", "several columns")]
#[case("001\n002\nTotal: 2", "3: `Total: 2` is unlike")]
#[case("SN,Lot\n001,L1\n,L1", "3: this row has no serial number")]
#[case("SN\n001\n\n\nSN\n002", "5: `SN` looks like a heading")]
#[case("SN\n1,23457E+11;", "the spreadsheet wrote")]
#[case("001\n#N/A\n002", "2: the spreadsheet wrote `#N/A`")]
#[case("SN,Note\n001,\"bent\n002,ok\n", "2: a quote is not closed")]
#[case("001\n# gone\n\u{200b}001", "3: `001` is listed twice")]
fn what_cannot_be_right_is_refused_with_its_line(#[case] text: &str, #[case] words: &str) {
    let error = parse(text, &Layout::default()).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn a_doubt_that_a_flag_settles_is_still_told() {
    let account = parse("Tag\n001\n002\nTotal", &layout(None, Some(1))).unwrap().account;
    assert!(account.contains("on line 4, `Total` is unlike"), "{account}");
}

#[test]
fn the_account_has_all_that_was_left_out() {
    assert_eq!(
        parse("Lot 7\nS/N\n#001\n#002\n003\n004\n", &Layout::default()).unwrap().account,
        "2 serial numbers, from 003 to 004, under the heading `S/N`; left out 1 row above the heading; left out 2 \
         lines that began with #"
    );
}

#[rstest]
#[case("\"1,007\"", true)]
#[case("1007.0", true)]
#[case("12.7", false)]
fn a_formatted_number_is_pointed_out(#[case] text: &str, #[case] is_formatted: bool) {
    assert_eq!(parse(text, &Layout::default()).unwrap().account.contains("formatted"), is_formatted);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_sheet_is_read_rightly_or_refused(
        separator in prop::sample::select(vec![b',', b';', b'\t']),
        quotes_all: bool,
        title in prop::option::of("(Lot [0-9]|Incoming, May|Kontrolle)"),
        heading in prop::option::of("(S/N|Serial #|ID|Kennung|serial_no)"),
        other_columns in prop::collection::vec("(L1|3,3|a \"b\"|x;y|)", 0..3),
        place in 0..3_usize,
        prefix in "(|U|W3-)",
        count in 2..6_usize,
    ) {
        let serials = Vec::from_iter((7..7 + count).map(|number| format!("{prefix}{number:03}")));
        let style = if quotes_all { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
        let mut writer = csv::WriterBuilder::new().flexible(true).delimiter(separator).quote_style(style).from_writer(vec![]);
        title.iter().for_each(|title| writer.write_record([title]).unwrap());
        for (cell, is_heading) in heading.iter().map(|cell| (cell, true)).chain(serials.iter().map(|cell| (cell, false))) {
            let mut row = Vec::from_iter(other_columns.iter().map(|other| if is_heading { "Note" } else { other }));
            row.insert(place.min(row.len()), cell);
            writer.write_record(row).unwrap();
        }
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        match parse(&text, &Layout::default()) {
            Ok(listed) => prop_assert_eq!(listed.serials, serials, "{}", text),
            Err(error) => prop_assert!(!heading.is_some_and(|cell| cell.starts_with(['S', 's'])), "{}{}", text, error),
        }
    }

    #[test]
    fn no_text_panics(text in "[a0-2,;\t\"#='\n é]{0,40}", rows in prop::option::of(0..4_usize), column in prop::option::of("[a0-3]")) {
        if let Ok(listed) = parse(&text, &layout(column.as_deref(), rows)) {
            prop_assert!(listed.serials.iter().all(|serial| label(serial).is_ok()));
        }
    }
}
