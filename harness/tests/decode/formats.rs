//! The files that it reads, and those that it refuses.

use rstest::rstest;
use serde_json::json;

use crate::wave::{Wave, session, zip_of};
use crate::{decode, refusal, rules};

#[rstest]
#[case::vcd(session().vcd().into(), "")]
#[case::vcd_from_sigrok(format!("META samplerate: 1000000\n{}", session().vcd().trim_end()).into(), "")]
#[case::vcd_floating_high(session().vcd().replace("\n1d", "\nzd").into(), "")]
#[case::vcd_of_vectors(session().vcd().replace("\n1b", "\nb1 b").into(), "")]
#[case::session(session().sigrok_session(1, ""), "")]
#[case::wide_session(session().sigrok_session(3, ""), "")]
#[case::sigrok_csv(session().sigrok_csv(2, None).into(), "")]
#[case::sigrok_csv_with_time(session().sigrok_csv(24, Some(41)).into(), "")]
#[case::bare_rows(session().sigrok_csv(2, None).split_once("logic\n").unwrap().1.into(), "--samplerate 2M --map CS=D0,WR=D1,RD=D2,DATA=D3")]
#[case::saleae_2(session().saleae().into(), "")]
#[case::saleae_2_dates(session().csv("Time [s],CS,WR,RD,DATA", ",", |ns| format!("2024-05-01T10:00:00.{ns:09}+02:00")).into(), "")]
#[case::saleae_1(session().csv("Time[s], CS, WR, RD, DATA", ", ", |ns| format!("{:.15}", ns as f64 / 1e9 - 1e-4)).into(), "")]
#[case::saleae_1_samples(session().csv("Sample, CS, WR, RD, DATA", ", ", |ns| (ns / 500).to_string()).into(), "--samplerate 2MHz")]
#[case::spreadsheet(session().csv("\u{feff}Board 7\n\nTime [s];CS;WR;RD;DATA", ";", |ns| format!("0,{ns:09}")).replace('\n', "\r\n;;;;\r\n").into(), "")]
#[case::extra_column(session().csv("Remark,Time [ns],CS,WR,RD,DATA", ",", |ns| format!("ok,{ns}")).into(), "")]
#[case::powershell(format!("\u{feff}{}", session().saleae()).encode_utf16().flat_map(u16::to_le_bytes).collect(), "")]
#[case::waveforms(session().csv("#Digilent WaveForms Logic Acquisition\n\nTime,DIO 0,DIO 1,DIO 2,DIO 3", ",", |ns| format!("0.{ns:09}")).into(), "--map CS=0,WR=1,RD=2,DATA=3")]
#[case::flash_names(session().vcd_named(&["nCS", "SCK", "RD", "SDI"]).into(), "")]
#[case::a_surer_name_wins(session().vcd_named(&["nCS", "SCK", "RD", "MOSI", "SDI"]).into(), "")]
#[case::beside_a_voltage(session().csv("Volts,Time [ns],CS,WR,RD,DATA", ",", |ns| format!("3.29,{ns}")).into(), "")]
#[case::barred_names(session().vcd_named(&["/CS", "nWR", "RD_N", "data"]).into(), "")]
#[case::board_names(session().vcd_named(&["lcd cs#", "SCK", "~RD", "LCD_DATA"]).into(), "")]
#[case::mapped_names(session().vcd_named(&["Channel 0", "DATA", "x", "WR"]).into(), "--map cs=0,WR=data --map /RD=top.x,DATA=WR")]
fn every_kind_of_capture_gives_the_same_result(#[case] capture: Vec<u8>, #[case] args: &str) {
    let result = decode(capture, args);
    assert_eq!(result["format"], 1);
    assert_eq!(result["commands"], json!([1, 3]));
    assert_eq!(result["ram"], json!({"5": 1, "6": 3, "7": 8}));
    let reads = [(5, 1), (6, 14), (6, 14), (7, 0)]
        .map(|(address, value)| json!({"address": address, "value": value}));
    assert_eq!(result["reads"], json!(reads));
    assert_eq!(rules(&result), "");
    let start_s = |frame: usize| result["frames"][frame]["at_s"].as_f64().unwrap();
    assert!((start_s(1) - start_s(0) - 174e-6).abs() < 50e-9, "{result}");
}

#[rstest]
#[case("".into(), "", "it is empty")]
#[case("hello\n".into(), "", "export it as VCD")]
#[case(session().vcd().into(), "--vdd 12", "from 2.4 to 5.2")]
#[case(session().vcd().into(), "--chip VK1128", "did you mean `VK1128C`")]
#[case(session().vcd().into(), "--map D0=CS", "`D0` is not a pin")]
#[case(session().vcd().into(), "--map DATA=DATTA", "did you mean `DATA`")]
#[case(session().vcd().into(), "--map CS=WR,WR=WR", "to both CS and WR")]
#[case(session().vcd_named(&["D0", "D1", "D2"]).into(), "", "--map CS=CHANNEL,WR=CHANNEL,DATA=CHANNEL. It has `D0`, `D1`, `D2`")]
#[case(session().vcd_named(&["LCD_CS", "WR", "FLASH_CS", "DATA"]).into(), "", "CS could be any of `top.LCD_CS`, `top.FLASH_CS`")]
#[case(session().vcd().replace("$timescale 1 ns $end", "").into(), "", "no unit of time")]
#[case(session().vcd().replace("#11000\n", "#9\n").into(), "", "line 19: time goes back")]
#[case(session().vcd().replace("#11000\n", "?\n").into(), "", "line 19 is not VCD")]
#[case(Wave::new("").vcd().into(), "", "no frame: /CS is never low")]
#[case(session().sigrok_csv(2, None).replace("; Samplerate", ";").into(), "", "--samplerate")]
#[case(session().saleae().replace("0.000011000,0", "0.000011000,2").into(), "", "line 4: CS is `2`")]
#[case(session().saleae().replace("0.000011000,0", "0.000011000,2").replace('\n', "\r\n").into(), "", "line 4: CS is `2`")]
#[case(session().saleae().replace("0.000000000,1,1", "0.000000000,?,?").into(), "", "line 2: CS is `?`")]
#[case(session().saleae().replace("0.000011000", "#VALUE!").into(), "", "line 4: `#VALUE!` is not a time")]
#[case(session().saleae().replace("0.000011000,0,", "0.000011000,").into(), "", "4 columns, not 5")]
#[case(session().saleae().replace("0.000011", "0.000010").into(), "", "time does not advance")]
#[case(session().saleae().replace("[s]", "(s)").replace("0.000000000,1,1", "0.000000000,?,?").into(), "", "line 2: CS is `?`")]
#[case("Time[s], Data[Hex]\n0.0, F\n".into(), "", "a column for each channel")]
#[case(session().sigrok_session(1, "logic-1-2"), "", "`logic-1-2` are missing")]
#[case(session().sigrok_session(1, "metadata"), "", "not a sigrok session")]
#[case(session().sigrok_session(1, "")[..300].into(), "", "damaged or cut short")]
fn bad_input_is_refused_with_its_cure(#[case] capture: Vec<u8>, #[case] args: &str, #[case] expected: &str) {
    let error = refusal(capture, args);
    assert!(error.contains(expected), "{error}");
}

#[rstest]
#[case(zip_of(&[("digital-0.bin", ""), ("meta.json", "{}")]), "", "Saleae Logic 2 (.sal): open it there")]
#[case(zip_of(&[("header", "[version]"), ("L-0/0", "")]), "", "DSView (.dsl): open it there")]
#[case(zip_of(&[("xl/workbook.xml", "")]), "", "a spreadsheet: save it as CSV")]
#[case(zip_of(&[("run/digital.csv", "")]), "", "unpack it first")]
#[case(zip_of(&[("metadata", "[device 1]\ntotal analog=2\n")]), "", "analogue samples")]
#[case(b"\x7F\x01\x0A\x01\x0AData save2\x01".into(), "", "Saleae Logic 1.x")]
#[case(b"<SALEAE>\0\0\0\0".into(), "", "Saleae's binary export")]
#[case(b"AG10\x10\x27\0\0\x01\0\0\0".into(), "", "Keysight oscilloscope")]
#[case(b"#9000001350WAVEDESC\0\0".into(), "", "LeCroy oscilloscope")]
#[case(b"\x89PNG\r\n".into(), "", "a picture")]
#[case("Time [s],Channel 2\n1.5,0\n1.6,1\n".into(), "", "one channel, `Channel 2`, and three are needed")]
#[case("Time [s],CS,WR\n0.5,0,1\n0.6,1,1\n".into(), "", "two channels, `CS` and `WR`, and three")]
#[case(session().vcd_named(&["CS", "WR"]).into(), "", "two channels, `CS` and `WR`, and three")]
#[case("Time [s], Analyzer Name, Decoded Protocol Result\n2.7,SPI,MOSI: 5\n".into(), "", "not the pins' levels")]
#[case("Time [s],Packet ID,MOSI,MISO\n0.1,0,0x80,0x00\n0.2,1,0x20,0x00\n".into(), "", "not the pins' levels")]
#[case("name,type,start_time,duration,mosi\nSPI,enable,0.1,2e-8,\nSPI,result,0.2,8e-6,0x80\n".into(), "", "not the pins' levels")]
#[case("#Digilent WaveForms Logic Acquisition\n\nTime,SPI,MISO,Break\n-0.2,X,0,0\n-0.1,X,0,0\n".into(), "", "`SPI` is one bus column")]
#[case("X,CH1,CH2,CH3,Start,Increment,\nSequence,Volt,Volt,Volt,-2e-03,2e-05\n0,0.00e+00,3.28e+00,8.00e-03,\n1,2.00e-03,3.30e+00,0.00e+00,\n".into(), "", "analogue samples")]
#[case("Time [s],Channel 0,Channel 1,Channel 2\n0.0,3.301,3.298,0.012\n0.1,3.299,0.010,0.011\n".into(), "--map CS=0,WR=1,DATA=2", "analogue samples")]
#[case("Time;CH1;CH2\n(ms);(V);(V)\n\n-1,0;3,29;0,01\n-0,9;3,31;0,02\n".into(), "", "analogue samples")]
#[case(format!("{}TIME,CH1\n0.0,3.28\n1e-6,0.04\n", "Record Length,10000\nVertical Units,V\n".repeat(10)).into(), "", "analogue samples")]
fn another_tools_file_is_named_with_its_export(
    #[case] capture: Vec<u8>,
    #[case] args: &str,
    #[case] expected: &str,
) {
    let error = refusal(capture, args);
    assert!(error.contains(expected), "{error}");
}

#[test]
fn an_extension_names_only_a_file_that_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let decode_as = |name: &str, capture: &[u8]| {
        std::fs::write(folder.path().join(name), capture).unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_segrig"));
        command.current_dir(&folder).args(["decode", name, "--chip", "VK1128C"]).output().unwrap()
    };
    assert!(String::from_utf8_lossy(&decode_as("a.KVDAT", b"\x03\x91\xFE\x07").stderr).contains("KingstVIS"));
    assert!(decode_as("b.kvdat", session().saleae().as_bytes()).status.success());
}

#[rstest]
#[case(include_str!("inputs/logic2-range-export-iso.csv"), "")]
#[case(include_str!("inputs/waveforms.csv"), "--map CS=0,WR=1,DATA=2")]
fn an_export_at_1_mhz_is_not_taken_for_a_finer_one(#[case] capture: &str, #[case] args: &str) {
    let result = decode(capture, args);
    assert_eq!(rules(&result), ["(timing-unresolved)"; 4].join(" "));
    assert_eq!(
        (&result["commands"], &result["ram"]),
        (&json!([0x29, 1, 3]), &json!({"0": 1, "1": 2, "2": 4, "3": 8}))
    );
    assert!((result["capture"]["resolution_s"].as_f64().unwrap() - 1e-6).abs() < 1e-10, "{result}");
}
