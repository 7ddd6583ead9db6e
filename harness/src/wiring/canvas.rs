//! SVG's shapes, in one monospaced font so that a text's width is known.

pub const INK: &str = "#1f2328";
pub const WHITE: &str = "#ffffff";

/// A character's width at the usual size of 12, rounded up to suit every common font.
pub const CHAR_WIDTH: f64 = 7.3;

#[derive(Clone, Copy)]
pub enum Align {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    pub fn rect(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), radius: f64, fill: &str) {
        self.0 += &format!(
            "<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" rx=\"{radius}\" \
             fill=\"{fill}\"/>\n"
        );
    }

    pub fn circle(&mut self, (x, y): (f64, f64), radius: f64, fill: &str) {
        self.0 += &format!("<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius}\" fill=\"{fill}\"/>\n");
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str) {
        let points = Vec::from_iter(points.iter().map(|(x, y)| format!("{x:.0},{y:.0}"))).join(" ");
        self.0 += &format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"3\"/>\n"
        );
    }

    /// `y` is the middle of the line.
    pub fn text(&mut self, (x, y): (f64, f64), align: Align, fill: &str, text: &str) {
        let anchor = match align {
            Align::Start => "start",
            Align::Middle => "middle",
            Align::End => "end",
        };
        self.0 += &format!(
            "<text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"{anchor}\" fill=\"{fill}\">{}</text>\n",
            y + 4.0,
            escape(text)
        );
    }

    /// Centred on `x`.
    pub fn heading(&mut self, (x, y): (f64, f64), text: &str) {
        self.0 += "<g font-size=\"15\" font-weight=\"bold\">\n";
        self.text((x, y), Align::Middle, INK, text);
        self.0 += "</g>\n";
    }

    /// It brings its own background, so it reads the same on a light page and a dark one.
    pub fn finish(self, (width, height): (f64, f64), title: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" font-size=\"12\" \
             font-family=\"Menlo, Consolas, 'DejaVu Sans Mono', monospace\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"{WHITE}\"/>\n{}</svg>\n",
            escape(title),
            self.0
        )
    }
}

pub fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHAR_WIDTH
}

/// Breaks `text` between words, into lines that fit `width`.
pub fn wrap(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| text_width(line) + CHAR_WIDTH + text_width(word) <= width) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

fn escape(text: &str) -> String {
    // XML has no way to write most of these.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_do_not_reach_the_file() {
        assert_eq!(escape("<b>&lt;\u{1}\u{ffff}Ω"), "&lt;b&gt;&amp;lt;  Ω");
    }

    #[test]
    fn lines_break_between_words() {
        assert_eq!(wrap("one two three four", 7.5 * CHAR_WIDTH), ["one two", "three", "four"]);
    }
}
