//! sigrok's session files: a zip archive of `metadata` and of raw samples in numbered chunks.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use segrig_decode::{Levels, Pin, Precision};
use zip::ZipArchive;

use super::channels::{Channel, ChannelMap, Wiring};
use super::{Capture, Changes, FORMATS, NO_SAMPLE_RATE, Source, foreign};
use crate::decode::time::SampleRate;

type Archive = ZipArchive<BufReader<File>>;

const DAMAGED: &str = "the archive is damaged or cut short: save it again";
const BLOCK_BYTES: u64 = 1 << 18;

pub fn open(file: File, map: &ChannelMap, rate: Option<SampleRate>) -> Result<Capture> {
    let mut archive = ZipArchive::new(BufReader::new(file)).context(DAMAGED)?;
    let metadata = metadata(&mut archive)?;
    let value = |key: &str| {
        metadata
            .get(key)
            .with_context(|| format!("its metadata has no `{key}`: save it again, with logic channels"))
    };

    ensure!(
        metadata.contains_key("capturefile") || !metadata.contains_key("total analog"),
        foreign::ANALOGUE
    );
    let stem = value("capturefile")?;
    let unit = value("unitsize")?.parse().ok().filter(|unit| (1..=128).contains(unit));
    let unit: usize = unit.context("its `unitsize` is not from 1 to 128: save it again")?;
    let rate = rate.or_else(|| metadata.get("samplerate")?.parse().ok()).context(NO_SAMPLE_RATE)?;
    // Probes count from 1, and keep their bit when others are switched off.
    let channels: Vec<_> = (0..8 * unit)
        .filter_map(|bit| Some(Channel::new(metadata.get(&format!("probe{}", bit + 1))?, bit)))
        .collect();
    let wiring = Wiring::find(&channels, map)?;

    let chunks = chunk_names(&archive, stem)?;
    let samples = Samples { wires: wiring.signals().collect(), unit, rate, taken: 0 };
    Ok(Capture {
        source: Source {
            format: "sigrok session",
            is_virtual: false,
            wiring,
            precision: Precision::Sampled(rate.period()),
        },
        stream: Box::new(move |changes| samples.stream(&mut archive, &chunks, changes)),
    })
}

/// The keys of the first device.
fn metadata(archive: &mut Archive) -> Result<BTreeMap<String, String>> {
    if archive.index_for_name("metadata").is_none() {
        if let Some(what) = foreign::by_entries(&Vec::from_iter(archive.file_names())) {
            bail!(what);
        }
        bail!("it is a zip archive, but not a sigrok session: {FORMATS}");
    }
    let mut bytes = Vec::new();
    archive.by_name("metadata").context(DAMAGED)?.take(1 << 20).read_to_end(&mut bytes).context(DAMAGED)?;
    let text = String::from_utf8_lossy(&bytes);
    let device = text.lines().map(str::trim).skip_while(|line| !line.starts_with("[device")).skip(1);
    let pairs = device.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    Ok(pairs.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect())
}

/// In the order of their numbers, which need not be the archive's. Old sessions have one unnumbered chunk.
fn chunk_names(archive: &Archive, stem: &str) -> Result<Vec<String>> {
    if archive.index_for_name(stem).is_some() {
        return Ok(vec![stem.to_owned()]);
    }
    let prefix = format!("{stem}-");
    let count = archive.file_names().filter(|name| name.starts_with(&prefix)).count();
    let names: Vec<_> = (1..=count).map(|number| format!("{prefix}{number}")).collect();
    match names.iter().find(|name| archive.index_for_name(name).is_none()) {
        Some(name) => bail!("the samples in `{name}` are missing: save it again"),
        None => Ok(names),
    }
}

struct Samples {
    /// Each pin with its bit in a sample.
    wires: Vec<(Pin, usize)>,
    /// Bytes in a sample.
    unit: usize,
    rate: SampleRate,
    taken: i64,
}

impl Samples {
    fn stream(mut self, archive: &mut Archive, chunks: &[String], changes: &mut Changes<'_>) -> Result<()> {
        // A sample may straddle two blocks or two chunks: its first bytes stay here.
        let mut block = Vec::new();
        for name in chunks {
            let mut chunk = archive.by_name(name).context(DAMAGED)?;
            while chunk.by_ref().take(BLOCK_BYTES).read_to_end(&mut block).context(DAMAGED)? > 0 {
                let whole = block.len() - block.len() % self.unit;
                self.scan(&block[..whole], changes)?;
                block.drain(..whole);
            }
        }
        ensure!(block.is_empty(), "its last sample is incomplete: save it again");
        Ok(())
    }

    fn scan(&mut self, block: &[u8], changes: &mut Changes<'_>) -> Result<()> {
        let mut index = 0;
        while let Some(rest) = block.get(index * self.unit..).filter(|rest| !rest.is_empty()) {
            let mut levels = Levels::default();
            for &(pin, bit) in &self.wires {
                levels.set(pin, Some(rest[bit / 8] >> (bit % 8) & 1 == 1));
            }
            changes.sample(levels, || self.rate.time_of(self.taken + index as i64))?;
            index += 1 + common_prefix(rest, &rest[self.unit..]) / self.unit;
        }
        self.taken += index as i64;
        Ok(())
    }
}

/// How many leading bytes are equal. Most of a capture is idle, so they are compared many at a time.
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    const STRIDE: usize = 16;
    let strides = a.as_chunks::<STRIDE>().0.iter().zip(b.as_chunks::<STRIDE>().0);
    let start = strides.take_while(|(a, b)| a == b).count() * STRIDE;
    start + a[start..].iter().zip(&b[start..]).take_while(|(a, b)| a == b).count()
}
