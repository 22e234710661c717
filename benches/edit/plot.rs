//! Draws the time of an edit against the size of the file, on logarithmic axes. It measures nothing.

use std::time::Duration;

const LINES: [(&str, &str); 2] =
    [("tree-sitter: reparse alone", "#b3541e"), ("parsedb: edit, diagnostics and 60 lines of tree", "#1f5fa8")];

/// Each point is a size in bytes, and a time for each of the lines.
pub(crate) fn svg(points: &[(usize, [Duration; 2])]) -> String {
    let decades = |values: Vec<f64>| {
        let (least, most) = values.iter().fold((f64::MAX, f64::MIN), |(a, b), &value| (a.min(value), b.max(value)));
        (least.log10().floor() as i32, most.log10().floor() as i32 + 1)
    };
    let micros = |time: &Duration| time.as_secs_f64() * 1e6;
    let (left, right) = decades(points.iter().map(|(bytes, _)| *bytes as f64).collect());
    let (low, high) = decades(points.iter().flat_map(|(_, times)| times.iter().map(micros)).collect());
    let x = |log: f64| 70.0 + 500.0 * (log - f64::from(left)) / f64::from(right - left);
    let y = |log: f64| 300.0 - 240.0 * (log - f64::from(low)) / f64::from(high - low);
    let named = |power: i32, units: &[&str]| format!("{} {}", 10_i32.pow(power as u32 % 3), units[power as usize / 3]);

    let mut shapes = vec![r#"<rect width="620" height="350" fill="white"/>"#.to_owned()];
    for power in left..=right {
        let (x, name) = (x(power.into()), named(power, &["B", "KB", "MB", "GB"]));
        shapes.push(format!(r##"<path d="M{x:.0} 60V300" stroke="#ddd"/>"##));
        shapes.push(format!(r#"<text x="{x:.0}" y="318" text-anchor="middle">{name}</text>"#));
    }
    for power in low..=high {
        let (y, name) = (y(power.into()), named(power, &["µs", "ms", "s"]));
        shapes.push(format!(r##"<path d="M70 {y:.0}H570" stroke="#ddd"/>"##));
        shapes.push(format!(r#"<text x="62" y="{:.0}" text-anchor="end">{name}</text>"#, y + 4.0));
    }
    shapes.push(r#"<text x="320" y="340" text-anchor="middle">size of the file</text>"#.into());
    for (line, (name, color)) in LINES.iter().enumerate() {
        let spot =
            |(bytes, times): &(usize, [Duration; 2])| (x((*bytes as f64).log10()), y(micros(&times[line]).log10()));
        let path: Vec<String> = points.iter().map(spot).map(|(x, y)| format!("{x:.0},{y:.0}")).collect();
        shapes
            .push(format!(r#"<polyline points="{}" fill="none" stroke="{color}" stroke-width="2"/>"#, path.join(" ")));
        let dot = |(x, y): (f64, f64)| format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="4" fill="{color}"/>"#);
        shapes.extend(points.iter().map(spot).map(dot));
        shapes.push(format!(r#"<text x="70" y="{}" fill="{color}">{name}, median</text>"#, 24 + 20 * line));
    }
    let head =
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="620" height="350" font-family="sans-serif" font-size="13">"#;
    format!("{head}\n{}\n</svg>\n", shapes.join("\n"))
}
