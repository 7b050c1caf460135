//! The plot: one bar for each comparison with a peer, on a logarithmic scale.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::row::{Row, Unit};

const WIDTH: i32 = 900;
/// The columns in which the work, the peer and the figure begin or end, and the bars' extent.
const WORK: i32 = 16;
const PEER: i32 = 290;
const FIGURE: i32 = 425;
const BARS: (i32, i32) = (450, WIDTH - 40);
const TOP: i32 = 72;
const STEP: i32 = 24;

const INK: RGBColor = RGBColor(36, 41, 47);
const GRID: RGBColor = RGBColor(222, 226, 230);
const MET: RGBColor = RGBColor(74, 144, 205);
const MISSED: RGBColor = RGBColor(232, 145, 58);
const NO_TARGET: RGBColor = RGBColor(176, 184, 193);

struct Plot<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    /// The powers of ten at the two ends of the scale.
    powers: (i32, i32),
}

pub fn draw(rows: &[Row], path: &Path) -> Result<()> {
    let rows = rows.iter().filter(|row| row.unit == Unit::Faster);
    let bars: Vec<_> = rows.filter_map(|row| Some((row, *row.figure.as_ref().ok()?))).collect();
    let values = bars.iter().flat_map(|(row, ratio)| row.target.into_iter().chain([*ratio]));
    let powers = values.map(f64::log10).fold((0, 1), |(low, high), power| {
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
    for ((row, ratio), index) in bars.into_iter().zip(0..) {
        plot.bar(row, ratio, TOP + STEP * index + STEP / 2)?;
    }
    Ok(plot.area.present()?)
}

impl Plot<'_> {
    fn heading(&self) -> Result<()> {
        let title = ("sans-serif", 22, FontStyle::Bold).into_font().color(&INK);
        self.area.draw_text("aglr's speed as a multiple of each peer's", &title, (WORK, 16))?;
        let (mut x, y) = (WORK, 52);
        for (colour, meaning) in [(MET, "target met"), (MISSED, "missed"), (NO_TARGET, "no target")]
        {
            self.block((x, y - 6), (x + 12, y + 6), colour)?;
            self.text(meaning, (x + 18, y), HPos::Left)?;
            x += 42 + 6 * meaning.len() as i32;
        }
        self.tick(x + 6, y)?;
        self.text("target", (x + 18, y), HPos::Left)
    }

    fn scale(&self, bottom: i32) -> Result<()> {
        for power in self.powers.0..=self.powers.1 {
            let ratio = 10f64.powi(power);
            let (x, colour) = (self.x(ratio), if power == 0 { NO_TARGET } else { GRID });
            self.area.draw(&PathElement::new([(x, TOP), (x, bottom)], colour))?;
            self.text(&Unit::Faster.show(ratio), (x, bottom + 14), HPos::Center)?;
        }
        Ok(())
    }

    fn bar(&self, row: &Row, ratio: f64, y: i32) -> Result<()> {
        self.text(&row.work, (WORK, y), HPos::Left)?;
        self.text(&row.against, (PEER, y), HPos::Left)?;
        self.text(&row.unit.show(ratio), (FIGURE, y), HPos::Right)?;
        let colour = row.is_met().map_or(NO_TARGET, |is_met| if is_met { MET } else { MISSED });
        self.block((self.x(ratio.min(1.0)), y - 7), (self.x(ratio.max(1.0)), y + 7), colour)?;
        row.target.map_or(Ok(()), |target| self.tick(self.x(target), y))
    }

    fn x(&self, ratio: f64) -> i32 {
        let (low, high) = self.powers;
        let share = (ratio.log10() - f64::from(low)) / f64::from(high - low);
        BARS.0 + (share * f64::from(BARS.1 - BARS.0)).round() as i32
    }

    fn tick(&self, x: i32, y: i32) -> Result<()> {
        self.block((x - 1, y - 9), (x + 1, y + 9), INK)
    }

    fn block(&self, from: (i32, i32), to: (i32, i32), colour: RGBColor) -> Result<()> {
        Ok(self.area.draw(&Rectangle::new([from, to], colour.filled()))?)
    }

    fn text(&self, text: &str, at: (i32, i32), align: HPos) -> Result<()> {
        let style = ("sans-serif", 16).into_font().color(&INK).pos(Pos::new(align, VPos::Center));
        Ok(self.area.draw_text(text, &style, at)?)
    }
}
