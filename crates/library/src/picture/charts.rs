//! A population's figure, as SVG: a scree plot, and a scatter plot of the first two scores.

use crate::analysis::Statistics;
use crate::io::markup;

/// Okabe and Ito's, which stay apart for all kinds of colour vision.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// The side of a plot, and the space around it.
const SIDE: f64 = 320.0;
const MARGIN: f64 = 64.0;
const MOST_BARS: usize = 10;
/// Beyond so many specimens, their names show only under the pointer.
const MOST_NAMED: usize = 30;

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", markup(words))
}

/// Round numbers between two ends, each with its label.
fn ticks([low, high]: [f64; 2]) -> impl Iterator<Item = (f64, String)> {
    let power = ((high - low) / 6.0).log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * 10f64.powf(power))
        .into_iter()
        .find(|step| (high - low) / step <= 6.0)
        .unwrap_or(1.0);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(move |k| (k as f64 * step, format!("{:.decimals$}", k as f64 * step)))
}

/// A square with linear axes.
struct Plot {
    left: f64,
    ranges: [[f64; 2]; 2],
}

impl Plot {
    fn at(&self, point: [f64; 2]) -> [f64; 2] {
        let [x, y] =
            [0, 1].map(|axis| (point[axis] - self.ranges[axis][0]) / (self.ranges[axis][1] - self.ranges[axis][0]));
        [self.left + SIDE * x, MARGIN / 2.0 + SIDE * (1.0 - y)]
    }

    fn axes(&self, across: impl Iterator<Item = (f64, String)>, titles: [&str; 2]) -> String {
        let (left, top, bottom) = (self.left, MARGIN / 2.0, MARGIN / 2.0 + SIDE);
        let mut svg = format!(
            "<rect x=\"{left}\" y=\"{top}\" width=\"{SIDE}\" height=\"{SIDE}\" fill=\"none\" stroke=\"#444\"/>\n"
        );
        for (value, label) in across {
            let x = self.at([value, 0.0])[0];
            svg += &(format!("<path d=\"M{x:.1} {bottom}v4\" stroke=\"#444\"/>")
                + &text([x, bottom + 17.0], "middle", &label));
        }
        for (value, label) in ticks(self.ranges[1]) {
            let y = self.at([0.0, value])[1];
            svg += &(format!("<path d=\"M{left} {y:.1}h-4\" stroke=\"#444\"/>")
                + &text([left - 7.0, y + 4.0], "end", &label));
        }
        let upright = text([-top - SIDE / 2.0, left - 48.0], "middle", titles[1]);
        svg + &text([left + SIDE / 2.0, bottom + 38.0], "middle", titles[0])
            + &format!("<g transform=\"rotate(-90)\">{upright}</g>\n")
    }
}

fn scree(shares: &[f64]) -> String {
    let shares = &shares[..shares.len().min(MOST_BARS)];
    let plot = Plot {
        left: MARGIN,
        ranges: [[0.4, shares.len().max(1) as f64 + 0.6], [0.0, 1.08 * shares.first().unwrap_or(&100.0)]],
    };
    let bar = |(number, &share): (u8, &f64)| {
        let ([left, top], [right, bottom]) =
            (plot.at([f64::from(number) - 0.4, share]), plot.at([f64::from(number) + 0.4, 0.0]));
        format!("<path d=\"M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z\" fill=\"{}\"/>\n", COLOURS[0])
    };
    let numbers = (1..=shares.len()).map(|number| (number as f64, number.to_string()));
    (1..).zip(shares).map(bar).collect::<String>() + &plot.axes(numbers, ["Principal component", "% of the variance"])
}

/// Both axes have one scale, so distances are true.
fn scatter(scores: &[Vec<f64>], shares: &[f64], names: &[String], groups: &[String]) -> String {
    let point = |own: &Vec<f64>| [0, 1].map(|axis| own.get(axis).copied().unwrap_or(0.0));
    let reach = 1.2 * scores.iter().flat_map(point).fold(1e-9, |most: f64, x| most.max(x.abs()));
    let plot = Plot { left: 2.5 * MARGIN + SIDE, ranges: [[-reach, reach]; 2] };
    let title = |axis: usize| format!("PC{} ({:.1}%)", axis + 1, shares.get(axis).unwrap_or(&0.0));
    let mut svg = plot.axes(ticks(plot.ranges[0]), [&title(0), &title(1)]);
    let kinds = Vec::from_iter(groups.iter().collect::<std::collections::BTreeSet<_>>());
    let dot = |[x, y]: [f64; 2], kind: usize, name: &str| {
        let colour = COLOURS[kind % COLOURS.len()];
        let fill = if kind < COLOURS.len() { colour } else { "none" };
        format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{fill}\" stroke=\"{colour}\"><title>{}</title></circle>\n",
            markup(name)
        )
    };
    for (number, (own, name)) in scores.iter().zip(names).enumerate() {
        let [x, y] = plot.at(point(own));
        svg += &dot([x, y], groups.get(number).and_then(|group| kinds.binary_search(&group).ok()).unwrap_or(0), name);
        if names.len() <= MOST_NAMED {
            svg += &text([x, y - 7.0], "middle", name);
        }
    }
    for (number, kind) in kinds.iter().enumerate() {
        let [x, y] =
            [plot.left + SIDE + 16.0, MARGIN / 2.0 + 8.0 + (SIDE / kinds.len() as f64).min(18.0) * number as f64];
        svg += &(dot([x, y], number, kind) + &text([x + 9.0, y + 4.0], "start", kind));
    }
    svg
}

/// `groups` has a label for each specimen, or none at all.
pub fn modes(statistics: &Statistics, names: &[String], groups: &[String]) -> String {
    let total: f64 = statistics.variances.iter().sum();
    let shares: Vec<f64> = statistics.variances.iter().map(|variance| 100.0 * variance / total).collect();
    let [width, height] = [2.0 * SIDE + MARGIN * if groups.is_empty() { 3.0 } else { 5.0 }, SIDE + 1.4 * MARGIN];
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
        <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{}</svg>\n",
        scree(&shares),
        scatter(&statistics.scores, &shares, names, groups)
    )
}
