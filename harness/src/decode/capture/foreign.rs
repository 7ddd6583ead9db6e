//! Files that people bring and segrig cannot read: what each is, and how to export one that it can.

use std::path::Path;

use super::channels::too_few;

pub const MAGIC_BYTES: u64 = 64;

/// Joins what a file is to its cure at compile time.
macro_rules! scope {
    ($what:literal) => {
        concat!(
            $what,
            ", and decoding needs logic levels: export the digital channels as CSV or VCD, or turn the voltages \
             into 0 and 1, as PulseView's conversion to logic does"
        )
    };
}

pub const ANALOGUE: &str = scope!("it holds analogue samples, as from an oscilloscope");
const LOGIC_2: &str = "it is a session of Saleae Logic 2 (.sal): open it there, and choose File > Export Data, \
                       with the digital channels, as CSV";
const LOGIC_1: &str = "it is a session of Saleae Logic 1.x (.logicdata): open it there, and choose Options > \
                       Export Data, as VCD or as CSV with a column for each channel";
const DSVIEW: &str = "it is a session of DSView (.dsl): open it there, and choose File > Export, as VCD";
const WAVEFORMS: &str = "it is a workspace of Digilent WaveForms: open it there, add /CS, /WR and DATA to the \
                         Logic instrument as signals, and export its data as CSV";
const KINGST: &str = "it is a session of KingstVIS (.kvdat): open it there, and export the channels as CSV";
const DECODED: &str = "it holds the bytes that a protocol analyser decoded, not the pins' levels: export the \
                       channels' raw data instead of the analyser's results";
const SCREENSHOT: &str = "it is a picture, not a capture: export the samples as VCD or CSV";

/// The bytes that a file starts with.
const MAGIC: [(&[u8], &str); 13] = [
    (b"\x1F\x8B", "it is compressed with gzip: unpack it first"),
    (b"7z\xBC\xAF", "it is a 7-Zip archive: unpack it first"),
    (b"Rar!\x1A", "it is a RAR archive: unpack it first"),
    (b"<SALEAE>", "it is Saleae's binary export: export it as CSV instead"),
    (b"\x7F\x01\x0A\x01\x0AData save", LOGIC_1),
    (b"\x89PNG", SCREENSHOT),
    (b"\xFF\xD8\xFF", SCREENSHOT),
    (b"MATLAB 5", "it is an export for MATLAB: export it as CSV instead"),
    (b"\x89HDF", scope!("it is an HDF5 file, as oscilloscopes save")),
    (b"\xA5\xA5\x00\x00", scope!("it is a Rigol oscilloscope's waveform")),
    (b"\x01\xFF\xFF\xFF", scope!("it is a Rigol oscilloscope's waveform")),
    (b"\x0F\x0F:WFM#", scope!("it is a Tektronix oscilloscope's waveform")),
    (b":WFMPRE", scope!("it is a Tektronix oscilloscope's waveform")),
];

/// For formats whose content has no mark that we know.
const EXTENSIONS: [(&str, &str); 12] = [
    ("logicdata", LOGIC_1),
    ("kvdat", KINGST),
    ("dwf3work", WAVEFORMS),
    ("dwf3logic", WAVEFORMS),
    ("ols", "it is a capture of the Open Bench Logic Sniffer (.ols): open it there, and export it as VCD"),
    ("alc", "it is a capture of a Zeroplus analyser (.alc): open it there, and export the waveform as CSV"),
    ("fst", "it is GTKWave's FST: convert it with `fst2vcd`"),
    ("psdata", scope!("it is a session of PicoScope (.psdata)")),
    ("wfm", scope!("it is an oscilloscope's waveform (.wfm)")),
    ("isf", scope!("it is a Tektronix oscilloscope's waveform")),
    ("trc", scope!("it is a LeCroy oscilloscope's waveform")),
    (
        "bin",
        "it is an analyser's or an oscilloscope's binary export: export the digital channels as VCD or CSV",
    ),
];

pub fn by_magic(start: &[u8]) -> Option<&'static str> {
    match start {
        // The next four bytes are the file's size, which no text would be.
        [b'A', b'G', b'0'..=b'9', b'0'..=b'9', _, _, _, 0..9, ..] => {
            Some(scope!("it is a Keysight oscilloscope's waveform"))
        }
        [b'R', b'G', b'0'..=b'9', b'0'..=b'9', _, _, _, 0..9, ..] => {
            Some(scope!("it is a Rigol oscilloscope's waveform"))
        }
        _ if start.windows(9).any(|word| word == b"WAVEDESC\0") => {
            Some(scope!("it is a LeCroy oscilloscope's waveform"))
        }
        _ => MAGIC.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, what)| what),
    }
}

/// A zip archive, by the names in it.
pub fn by_entries(names: &[&str]) -> Option<&'static str> {
    let has = |wanted: &str| names.contains(&wanted);
    let has_capture =
        |name: &&str| [".csv", ".vcd", ".sr"].iter().any(|end| name.to_lowercase().ends_with(end));
    if has("meta.json") {
        Some(LOGIC_2)
    } else if has("header") {
        Some(DSVIEW)
    } else if has("xl/workbook.xml") || has("content.xml") {
        Some("it is a spreadsheet: save it as CSV")
    } else if names.iter().any(has_capture) {
        Some("it is a zip archive with a capture in it: unpack it first")
    } else {
        None
    }
}

/// What a file is if it turns out to be no CSV of levels. `head` is its start.
pub fn by_text(head: &str, path: &Path) -> Option<String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let by_extension =
        EXTENSIONS.iter().find(|(known, _)| *known == extension).map(|(_, what)| what.to_string());
    match Table::read(head) {
        Some(table) if table.levels().len() >= 3 => None,
        Some(table) => table.describe().or(by_extension),
        None => by_extension,
    }
}

/// The opening rows of a CSV.
struct Table<'a> {
    /// All that stands above the rows, in lower case.
    heading: String,
    columns: Vec<Column<'a>>,
}

struct Column<'a> {
    label: &'a str,
    cells: Vec<&'a str>,
}

impl Column<'_> {
    /// A damaged row or two do not change what a column is.
    fn mostly(&self, fits: impl Fn(&str) -> bool) -> bool {
        5 * self.cells.iter().filter(|cell| fits(cell)).count() >= 4 * self.cells.len()
    }

    /// WaveForms names a group of pins after its protocol, and writes `X` while that is idle.
    fn is_bus(&self) -> bool {
        ["spi", "bus", "i2c", "uart"].contains(&self.label.to_lowercase().as_str())
    }

    fn holds_levels(&self) -> bool {
        !self.is_bus() && self.mostly(|cell| ["0", "1", "0.0", "1.0", "x", "X"].contains(&cell))
    }

    fn holds_voltages(&self) -> bool {
        !self.holds_levels()
            && self.mostly(is_number)
            && self.cells.iter().any(|cell| cell.contains(['.', ',']))
    }
}

fn is_number(cell: &str) -> bool {
    cell.replace(',', ".").parse::<f64>().is_ok()
}

impl<'a> Table<'a> {
    fn read(head: &'a str) -> Option<Self> {
        const LINES: usize = 400;
        let lines = head.split(['\r', '\n']).filter(|line| line.contains(char::is_alphanumeric));
        let lines = Vec::from_iter(lines.take(LINES));
        let last = lines.last().filter(|line| !line.contains(['\0', char::REPLACEMENT_CHARACTER]))?;
        let delimiter = ['\t', ';', '|', ','].into_iter().find(|&delimiter| last.contains(delimiter))?;
        let cells =
            |line: &'a str| Vec::from_iter(line.split(delimiter).map(|cell| cell.trim_matches([' ', '"'])));
        // The rows are the lines at the end that are as wide as the last, and have a number or a date.
        let width = cells(last).len();
        // The reader has better words for a last line that is cut short.
        if let [.., third, second, _] = lines[..]
            && cells(second).len() > width
            && cells(third).len() == cells(second).len()
            && cells(second).iter().any(|cell| is_number(cell))
        {
            return None;
        }
        let is_row = |line: &&&'a str| {
            let cells = cells(line);
            cells.len() == width
                && cells.iter().any(|cell| is_number(cell) || cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        let (above, rows) = lines.split_at(lines.len() - lines.iter().rev().take_while(is_row).count());
        let (labels, rows) = (
            above.last().map(|line| cells(line)).unwrap_or_default(),
            Vec::from_iter(rows.iter().map(|line| cells(line))),
        );
        let column = |index: usize| Column {
            label: labels.get(index).copied().unwrap_or_default(),
            cells: rows.iter().map(|row| row[index]).collect(),
        };
        let columns = (0..width).map(column).collect();
        (!rows.is_empty()).then(|| Self { heading: above.join("\n").to_lowercase(), columns })
    }

    fn levels(&self) -> Vec<&'a str> {
        self.columns.iter().filter(|column| column.holds_levels()).map(|column| column.label).collect()
    }

    fn describe(&self) -> Option<String> {
        const OF_ANALYSERS: [&str; 4] = ["analyzer name", "decoded protocol", "packet id", "start_time"];
        // The first column is the time.
        let mut channels = self.columns[1..].iter().filter(|column| !column.mostly(str::is_empty));
        let is_hex = |cell: &str| cell.starts_with("0x");
        if self.heading.contains("data[") {
            // Its reader has better words for Saleae's packed column.
            None
        } else if let Some(bus) = channels.clone().find(|column| column.is_bus()) {
            Some(format!(
                "`{}` is one bus column, as WaveForms exports a protocol: add /CS, /WR and DATA as signals of \
                 their own, and export those pins",
                bus.label
            ))
        } else if OF_ANALYSERS.iter().any(|label| self.heading.contains(label))
            || channels.clone().any(|column| column.mostly(is_hex))
        {
            Some(DECODED.to_owned())
        } else if channels.clone().any(Column::holds_voltages) {
            Some(ANALOGUE.to_owned())
        } else {
            (channels.all(Column::holds_levels) && !self.levels().is_empty()).then(|| too_few(&self.levels()))
        }
    }
}
