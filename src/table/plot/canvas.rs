//! The frame of a plot: its size, its axes and its text.

use std::fmt::{Arguments, Write};

use super::scale::Tick;
use crate::diagnostic::Excerpt;

const WIDTH: f64 = 800.0;
const HEIGHT: f64 = 480.0;
/// The text is larger where the picture is shown small, as on a phone.
const STYLE: &str = "text{fill:#47505c}.grid{stroke:#e4e7ec}.frame{stroke:#98a2b0}@media(max-width:520px){text{font-size:19px}}\
    @media(prefers-color-scheme:dark){.paper{fill:#171b22}text{fill:#b3bcc9}.grid{stroke:#2a303b}.frame{stroke:#596273}}";

/// A picture that is being drawn, and the rectangle that is for the data.
pub struct Canvas {
    svg: String,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Canvas {
    pub fn new(title: &str, top: f64, right_margin: f64) -> Self {
        let mut canvas =
            Self { svg: String::new(), left: 84.0, right: WIDTH - right_margin, top, bottom: HEIGHT - 54.0 };
        canvas.add(format_args!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" font-family="system-ui,sans-serif" font-size="14">"#
        ));
        canvas.add(format_args!(r#"<title>{}</title><style>{STYLE}</style><rect class="paper" width="100%" height="100%" fill="white"/>"#, escaped(title)));
        canvas
    }

    pub fn add(&mut self, element: Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.svg, "{element}");
    }

    /// The point at places from 0 to 1 along the axes.
    pub fn point(&self, x: f64, y: f64) -> (f64, f64) {
        (self.left + x * (self.right - self.left), self.bottom - y * (self.bottom - self.top))
    }

    /// The attributes of the rectangle for the data.
    pub fn area(&self) -> String {
        format!(
            r#"x="{}" y="{}" width="{}" height="{}""#,
            self.left,
            self.top,
            self.right - self.left,
            self.bottom - self.top
        )
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}">{}</text>"#,
            y + 5.0,
            escaped(text)
        ));
    }

    /// The grid, the ticks, and the name of each axis.
    pub fn axes(&mut self, (x_name, x_ticks): (&str, Vec<Tick>), (y_name, y_ticks): (&str, Vec<Tick>)) {
        let Self { left, right, top, bottom, .. } = *self;
        for (place, label) in x_ticks {
            let (x, _) = self.point(place, 0.0);
            self.add(format_args!(
                r##"<line class="grid" stroke="#e4e7ec" x1="{x:.1}" x2="{x:.1}" y1="{top}" y2="{}"/>"##,
                bottom + 5.0
            ));
            self.text((x, bottom + 16.0), "middle", &label);
        }
        for (place, label) in y_ticks {
            let (_, y) = self.point(0.0, place);
            self.add(format_args!(
                r##"<line class="grid" stroke="#e4e7ec" x1="{}" x2="{right}" y1="{y:.1}" y2="{y:.1}"/>"##,
                left - 5.0
            ));
            self.text((left - 9.0, y), "end", &label);
        }
        self.add(format_args!(r##"<rect class="frame" stroke="#98a2b0" fill="none" {}/>"##, self.area()));
        self.text((left.midpoint(right), HEIGHT - 15.0), "middle", x_name);
        self.add(format_args!(
            r#"<text transform="translate(18 {}) rotate(-90)" text-anchor="middle">{}</text>"#,
            top.midpoint(bottom),
            escaped(y_name)
        ));
    }

    pub fn finish(self) -> String {
        self.svg + "</svg>\n"
    }
}

/// An excerpt has none of the characters that XML forbids.
fn escaped(text: &str) -> String {
    Excerpt::from(text).to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
