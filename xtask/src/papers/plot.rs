//! Line plots with two logarithmic axes.

use aglr::Engine;
use anyhow::Result;
use plotters::prelude::*;

/// One engine's measurements against the number of words.
pub(super) type Curve = (Engine, Vec<(f64, f64)>);

pub(super) fn log_log(title: &str, quantity: &str, curves: &[Curve]) -> Result<String> {
    let points = || curves.iter().flat_map(|(_, points)| points.iter().copied());
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (720, 440)).into_drawing_area();
        area.fill(&WHITE)?;
        let words = around(points().map(|point| point.0), 1.1);
        let ticks = (0..7).flat_map(|power| [1.0, 2.0, 3.0, 5.0].map(|it| it * 10f64.powi(power)));
        let ticks = ticks.filter(|tick| words.contains(tick)).collect();
        let mut chart = ChartBuilder::on(&area)
            .caption(title, ("sans-serif", 21))
            .margin(16)
            .x_label_area_size(46)
            .y_label_area_size(72)
            .build_cartesian_2d(
                words.log_scale().with_key_points(ticks),
                around(points().map(|point| point.1), 2.0).log_scale(),
            )?;
        let tick = |value: &f64| ((value * 1e6).round() / 1e6).to_string();
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 16))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .y_labels(8)
            .x_desc("words")
            .y_desc(quantity)
            .draw()?;
        for (engine, points) in curves {
            let style = colour(*engine).filled().stroke_width(2);
            chart
                .draw_series(LineSeries::new(points.iter().copied(), style).point_size(3))?
                .label(engine.name())
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(("sans-serif", 16))
            .background_style(WHITE.mix(0.9))
            .draw()?;
        area.present()?;
    }
    Ok(svg)
}

fn around(values: impl Iterator<Item = f64>, margin: f64) -> std::ops::Range<f64> {
    let (least, most) = values.fold((f64::MAX, 0.0), |(a, b), value| (value.min(a), value.max(b)));
    least / margin..most * margin
}

/// The same in every plot, from Okabe and Ito's palette for colour-blind readers.
fn colour(engine: Engine) -> RGBColor {
    match engine {
        Engine::Tomita => RGBColor(213, 94, 0),
        Engine::Drit => RGBColor(0, 114, 178),
        Engine::Aglr => RGBColor(0, 158, 115),
        Engine::Yaglr => RGBColor(230, 159, 0),
        Engine::Kipps => RGBColor(86, 180, 233),
        Engine::Earley => RGBColor(204, 121, 167),
        _ => BLACK,
    }
}
