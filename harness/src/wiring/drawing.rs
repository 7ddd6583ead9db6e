//! The wiring as a picture: the Pico beside the chip, with a label on each wired pin that names the
//! wire's other end. Drawn in full, thirty wires in any order would cross too often to follow.

use super::canvas::{Align, Canvas, INK, WHITE, text_width, wrap};
use super::outline::Outline;
use super::pico::{DEBUG, HEADER, PicoPin};
use super::{Group, Wire, Wiring};
use crate::fixtures::{ChipPin, LcdPin};

const MARGIN: f64 = 20.0;
/// From one pin to the next.
const PITCH: f64 = 24.0;
const LINE: f64 = 18.0;
/// Where both bodies begin, below their headings.
const TOP: f64 = 104.0;
const PAD_WIDTH: f64 = 28.0;
const STUB: f64 = 14.0;
const PICO_WIDTH: f64 = 176.0;
const CHIP_WIDTH: f64 = 132.0;
/// Room beside a body for its heading, however short the labels are.
const LEAST_SIDE: f64 = 112.0;

const GREY: &str = "#59636e";
const METAL: &str = "#d1d9e0";
const PICO_GREEN: &str = "#14603a";
const CHIP_BLACK: &str = "#32383f";
const FAINT: &str = "#a9bdb4";

/// The other end of a pin's wires.
struct Label {
    text: String,
    colour: &'static str,
}

struct Pad {
    number: Option<u8>,
    name: String,
    label: Option<Label>,
}

/// The Pico or the chip. Its pads run down the left side and up the right.
struct Body {
    pads: Vec<Pad>,
    width: f64,
    fill: &'static str,
}

impl Wiring<'_> {
    pub fn svg(&self) -> String {
        let mut canvas = Canvas::default();
        let (pico_right, pico_bottom) = self.draw_pico(&mut canvas, MARGIN);
        let (chip_right, chip_bottom) = self.draw_chip(&mut canvas, pico_right + 2.0 * MARGIN);
        let width = chip_right + MARGIN;
        let bottom = self.draw_notes(&mut canvas, pico_bottom.max(chip_bottom) + PITCH, width);
        let title = format!("How to wire a {} to a Raspberry Pi Pico", self.chip.name);
        canvas.finish((width, bottom + MARGIN / 2.0), &title)
    }

    /// Gives its right and bottom edges, as `draw_chip` does.
    fn draw_pico(&self, canvas: &mut Canvas, left: f64) -> (f64, f64) {
        let pad = |pin: PicoPin| Pad {
            number: pin.header_pin(),
            name: pin.to_string(),
            label: self.pico_label(pin),
        };
        let body = Body { pads: HEADER.map(pad).into(), width: PICO_WIDTH, fill: PICO_GREEN };
        let (middle, right) = body.place(left);
        caption(
            canvas,
            middle,
            "Raspberry Pi Pico",
            &["RP2040", "from above, with its USB socket at the top"],
        );
        let bottom = body.draw(canvas, middle, 2.0 * PITCH);
        canvas.rect((middle - 28.0, TOP - 14.0), (56.0, 28.0), 3.0, METAL);
        canvas.text((middle, TOP), Align::Middle, INK, "USB");

        for (pin, side) in DEBUG.into_iter().zip([-1.0, 0.0, 1.0]) {
            let (x, label) = (middle + side * 2.0 * PITCH, self.pico_label(pin));
            canvas.text((x, bottom - PITCH), Align::Middle, name_colour(label.as_ref()), &pin.to_string());
            if let Some(label) = &label {
                canvas.line(&[(x, bottom), (x, bottom + PITCH)], label.colour);
                // The outer two lean outwards, to clear the middle one.
                label.draw(canvas, (x + side * (label.width() / 2.0 - 4.0), bottom + PITCH + 8.0));
            }
            canvas.circle((x, bottom - 2.0), 9.0, label.map_or(METAL, |label| label.colour));
        }
        (right, bottom + 2.0 * PITCH)
    }

    fn draw_chip(&self, canvas: &mut Canvas, left: f64) -> (f64, f64) {
        let outline = Outline::of(self.chip);
        let pads = outline.legs.iter().map(|leg| Pad {
            number: leg.number,
            name: leg.pin.map(|pin| pin.to_string()).unwrap_or_default(),
            label: leg.pin.and_then(|pin| self.chip_label(pin)),
        });
        let body = Body { pads: pads.collect(), width: CHIP_WIDTH, fill: CHIP_BLACK };
        let (middle, right) = body.place(left);
        let view = match (outline.is_true_to_life, self.chip.package_pins.is_empty()) {
            (true, _) => "from above, with pin 1 at the top left",
            (false, false) => "a list of its pins: go by their numbers",
            (false, true) => "a list of its pins: go by their names",
        };
        let package = String::from_iter(self.chip.package.chars().take(40));
        caption(canvas, middle, &self.chip.name, &[&package, view]);
        let bottom = body.draw(canvas, middle, 0.0);
        if outline.is_true_to_life {
            canvas.circle((middle, TOP), 10.0, WHITE);
        }
        self.draw_capacitor(canvas, (middle, bottom + 2.5 * PITCH));
        (right, bottom + 3.5 * PITCH)
    }

    fn draw_capacitor(&self, canvas: &mut Canvas, (x, y): (f64, f64)) {
        canvas.text((x, y - PITCH), Align::Middle, INK, "100 nF, at the chip");
        for (pin, group, side) in [(ChipPin::Vdd, Group::Supply, -1.0), (ChipPin::Vss, Group::Ground, 1.0)] {
            let label = Label { text: self.chip_end(pin), colour: colour(group, None) };
            let (plate, end) = (x + side * 4.0, x + side * 2.0 * STUB);
            canvas.line(&[(plate, y - 12.0), (plate, y + 12.0)], label.colour);
            canvas.line(&[(plate, y), (end, y)], label.colour);
            label.draw(canvas, (end + side * label.width() / 2.0, y));
        }
    }

    /// Gives their bottom edge.
    fn draw_notes(&self, canvas: &mut Canvas, top: f64, width: f64) -> f64 {
        let key = "A label names the other end of its pin's wire: \"GP2 pin 4\" is the Pico's pin 4. \
            A pin with no label stays free.";
        let mut y = top;
        for note in std::iter::once(key).chain(self.notes.iter().map(String::as_str)) {
            canvas.circle((MARGIN + 4.0, y), 2.0, INK);
            for line in wrap(note, width - 2.0 * MARGIN - STUB) {
                canvas.text((MARGIN + STUB, y), Align::Start, INK, &line);
                y += LINE;
            }
        }
        y
    }

    fn pico_label(&self, pin: PicoPin) -> Option<Label> {
        let wires = self.wires.iter().filter(|wire| wire.pico == Some(pin));
        Label::of(wires, |wire| wire.chip.map(|pin| self.chip_end(pin)))
    }

    fn chip_label(&self, pin: ChipPin) -> Option<Label> {
        let wires = self.wires.iter().filter(|wire| wire.chip == Some(pin));
        Label::of(wires, |wire| wire.pico.map(|pin| numbered(pin, pin.header_pin())))
    }

    fn chip_end(&self, pin: ChipPin) -> String {
        numbered(pin, self.chip.package_pin(pin))
    }
}

impl Label {
    fn of<'w>(
        wires: impl Iterator<Item = &'w Wire>,
        far_end: impl Fn(&Wire) -> Option<String>,
    ) -> Option<Self> {
        let wires = Vec::from_iter(wires);
        let end = |wire: &&Wire| match (far_end(wire), &wire.part) {
            (Some(end), Some(part)) => format!("{end} via {part}"),
            (end, part) => end.or(part.clone()).unwrap_or_default(),
        };
        let first = wires.first()?;
        Some(Self {
            text: Vec::from_iter(wires.iter().map(end)).join(" + "),
            colour: colour(first.group, first.chip),
        })
    }

    fn width(&self) -> f64 {
        // An even width keeps a centred label on whole pixels.
        (text_width(&self.text) / 2.0).ceil() * 2.0 + 12.0
    }

    /// Centred on the point.
    fn draw(&self, canvas: &mut Canvas, (x, y): (f64, f64)) {
        canvas.rect((x - self.width() / 2.0, y - 10.0), (self.width(), 20.0), 4.0, self.colour);
        canvas.text((x, y), Align::Middle, WHITE, &self.text);
    }
}

impl Body {
    fn sides(&self) -> (&[Pad], &[Pad]) {
        self.pads.split_at(self.pads.len().div_ceil(2))
    }

    /// Its middle and the right edge of its labels, if they begin at `left`.
    fn place(&self, left: f64) -> (f64, f64) {
        let half = |pads: &[Pad]| {
            let labels = pads.iter().filter_map(|pad| pad.label.as_ref());
            let reach = labels.map(|label| PAD_WIDTH / 2.0 + STUB + label.width());
            self.width / 2.0 + reach.fold(LEAST_SIDE, f64::max)
        };
        let (left_pads, right_pads) = self.sides();
        let middle = left + half(left_pads);
        (middle, middle + half(right_pads))
    }

    /// Leaves `foot` free below the last pads, and gives its bottom edge.
    fn draw(&self, canvas: &mut Canvas, middle: f64, foot: f64) -> f64 {
        let (left_pads, right_pads) = self.sides();
        let height = (left_pads.len() + 1) as f64 * PITCH + foot;
        canvas.rect((middle - self.width / 2.0, TOP), (self.width, height), 6.0, self.fill);
        let row_y = |row: usize| TOP + (row + 1) as f64 * PITCH;
        for (row, pad) in left_pads.iter().enumerate() {
            pad.draw(canvas, (middle - self.width / 2.0, row_y(row)), -1.0);
        }
        for (row, pad) in (0..left_pads.len()).rev().zip(right_pads) {
            pad.draw(canvas, (middle + self.width / 2.0, row_y(row)), 1.0);
        }
        TOP + height
    }
}

impl Pad {
    /// Astride the body's edge. `side` is -1 on the left, and 1 on the right.
    fn draw(&self, canvas: &mut Canvas, (x, y): (f64, f64), side: f64) {
        let (fill, ink) = self.label.as_ref().map_or((METAL, INK), |label| (label.colour, WHITE));
        if let Some(label) = &self.label {
            let end = x + side * (PAD_WIDTH / 2.0 + STUB);
            canvas.line(&[(x, y), (end, y)], fill);
            label.draw(canvas, (end + side * label.width() / 2.0, y));
        }
        // A rim keeps a dark pad apart from the dark body.
        canvas.rect((x - PAD_WIDTH / 2.0, y - 10.0), (PAD_WIDTH, 20.0), 4.0, METAL);
        if self.label.is_some() {
            canvas.rect((x - PAD_WIDTH / 2.0 + 1.0, y - 9.0), (PAD_WIDTH - 2.0, 18.0), 3.0, fill);
        }
        if let Some(number) = self.number {
            canvas.text((x, y), Align::Middle, ink, &number.to_string());
        }
        let inwards = if side < 0.0 { Align::Start } else { Align::End };
        let name_x = x - side * (PAD_WIDTH / 2.0 + 5.0);
        canvas.text((name_x, y), inwards, name_colour(self.label.as_ref()), &self.name);
    }
}

fn caption(canvas: &mut Canvas, middle: f64, heading: &str, lines: &[&str]) {
    let mut y = MARGIN + 10.0;
    canvas.heading((middle, y), heading);
    for line in lines {
        y += LINE + 2.0;
        canvas.text((middle, y), Align::Middle, GREY, line);
    }
}

fn numbered(name: impl std::fmt::Display, number: Option<u8>) -> String {
    number.map_or_else(|| name.to_string(), |number| format!("{name} pin {number}"))
}

fn name_colour(label: Option<&Label>) -> &'static str {
    if label.is_some() { WHITE } else { FAINT }
}

/// Each is dark enough for white text. They only help the eye: the labels say everything.
fn colour(group: Group, pin: Option<ChipPin>) -> &'static str {
    match (group, pin) {
        (Group::Probe, _) => "#8250df",
        (Group::Supply, _) => "#cf222e",
        (Group::Ground, _) => INK,
        (Group::Bus, _) => "#0969da",
        (Group::Output, _) => "#bf3989",
        (Group::Clock, _) => "#7d6608",
        (Group::Board, _) => GREY,
        (Group::Lcd, Some(ChipPin::Lcd(LcdPin::Com(_)))) => "#bc4c00",
        (Group::Lcd, _) => "#0b7a85",
    }
}
