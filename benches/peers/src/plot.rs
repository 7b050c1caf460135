//! The plot: one bar for each comparison with a peer, on a logarithmic scale.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::row::Unit;

const WIDTH: i32 = 900;
/// The columns in which the work, the peer and the figure begin or end, and the bars' extent.
const WORK: i32 = 16;
const PEER: i32 = 400;
const FIGURE: i32 = 525;
const BARS: (i32, i32) = (545, WIDTH - 40);
const TOP: i32 = 48;
const STEP: i32 = 24;

const INK: RGBColor = RGBColor(36, 41, 47);
const GRID: RGBColor = RGBColor(222, 226, 230);
const PAR: RGBColor = RGBColor(176, 184, 193);
const BAR: RGBColor = RGBColor(74, 144, 205);

/// aglr's speed on some work, as a multiple of a peer's.
pub struct Bar {
    pub work: String,
    pub peer: String,
    pub ratio: f64,
}

struct Plot<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    /// The powers of ten at the two ends of the scale.
    powers: (i32, i32),
}

pub fn draw(bars: &[Bar], path: &Path) -> Result<()> {
    let powers = bars.iter().map(|bar| bar.ratio.log10()).fold((0, 1), |(low, high), power| {
        (low.min(power.floor() as i32), high.max(power.ceil() as i32))
    });
    let bottom = TOP + STEP * bars.len() as i32;
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let size = (WIDTH.cast_unsigned(), (bottom + 34).cast_unsigned());
    let plot = Plot { area: SVGBackend::new(path, size).into_drawing_area(), powers };
    plot.area.fill(&WHITE)?;
    plot.heading()?;
    plot.scale(bottom)?;
    for (bar, index) in bars.iter().zip(0..) {
        plot.bar(bar, TOP + STEP * index + STEP / 2)?;
    }
    Ok(plot.area.present()?)
}

impl Plot<'_> {
    fn heading(&self) -> Result<()> {
        let title = ("sans-serif", 22, FontStyle::Bold).into_font().color(&INK);
        Ok(self.area.draw_text("aglr's speed as a multiple of each peer's", &title, (WORK, 16))?)
    }

    fn scale(&self, bottom: i32) -> Result<()> {
        for power in self.powers.0..=self.powers.1 {
            let ratio = 10f64.powi(power);
            let x = self.x(ratio);
            let colour = if power == 0 { PAR } else { GRID };
            self.area.draw(&PathElement::new([(x, TOP), (x, bottom)], colour))?;
            self.text(&Unit::Faster.show(ratio), (x, bottom + 14), HPos::Center)?;
        }
        Ok(())
    }

    fn bar(&self, bar: &Bar, y: i32) -> Result<()> {
        self.text(&bar.work, (WORK, y), HPos::Left)?;
        self.text(&bar.peer, (PEER, y), HPos::Left)?;
        self.text(&Unit::Faster.show(bar.ratio), (FIGURE, y), HPos::Right)?;
        let corners = [(self.x(bar.ratio.min(1.0)), y - 7), (self.x(bar.ratio.max(1.0)), y + 7)];
        Ok(self.area.draw(&Rectangle::new(corners, BAR.filled()))?)
    }

    fn x(&self, ratio: f64) -> i32 {
        let (low, high) = self.powers;
        let share = (ratio.log10() - f64::from(low)) / f64::from(high - low);
        BARS.0 + (share * f64::from(BARS.1 - BARS.0)).round() as i32
    }

    fn text(&self, text: &str, at: (i32, i32), align: HPos) -> Result<()> {
        let style = ("sans-serif", 16).into_font().color(&INK).pos(Pos::new(align, VPos::Center));
        Ok(self.area.draw_text(text, &style, at)?)
    }
}
