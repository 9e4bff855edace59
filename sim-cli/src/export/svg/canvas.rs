//! The few SVG shapes that the timeline is made of. Classes refer to `style.css`.

use std::ops::Range;

use crate::term::escape::xml;

pub const WIDTH: f64 = 960.0;

/// Where a text stands relative to its `x`.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    pub fn text(&mut self, class: &str, anchor: Anchor, (x, y): (f64, f64), text: &str) {
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        self.0 += &format!(r#"<text class="{class}" x="{x:.0}" y="{y:.0}"{anchor}>"#);
        self.0 += &format!("{}</text>\n", xml(text));
    }

    pub fn stripe(&mut self, top: f64, height: f64) {
        let width = WIDTH - 2.0;
        self.0 +=
            &format!(r#"<rect class="stripe" x="1" y="{top}" width="{width}" height="{height}"/>"#);
        self.0.push('\n');
    }

    /// Horizontal bars of one height that stand on `base`. They are strokes, which are shorter to
    /// write than rectangles and can be dashed.
    pub fn bars(
        &mut self,
        class: &str,
        base: f64,
        height: f64,
        spans: impl IntoIterator<Item = Range<f64>>,
    ) {
        let y = base - height / 2.0;
        let bar = |span: Range<f64>| {
            format!("M{:.0} {y}H{:.0}", span.start, span.end.max(span.start + 1.0))
        };
        self.path(class, height, &spans.into_iter().map(bar).collect::<String>());
    }

    pub fn line(&mut self, class: &str, from: (f64, f64), to: (f64, f64)) {
        self.path(class, 1.0, &format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1));
    }

    /// Small triangles that point down at `y`.
    pub fn pointers(&mut self, class: &str, y: f64, places: impl IntoIterator<Item = f64>) {
        let shape: String = places.into_iter().map(|x| format!("M{x:.0} {y}l-3-5h6z")).collect();
        self.path(class, 0.0, &shape);
    }

    /// The brackets around a job's allowed time: `[` for the class `release`, and else `]`.
    pub fn brackets(&mut self, class: &str, y: Range<f64>, places: impl IntoIterator<Item = f64>) {
        let (serif, top, bottom) = (if class == "release" { 3.0 } else { -3.0 }, y.start, y.end);
        let bracket = |x: f64| format!("M{:.0} {top}h{}V{bottom}h{serif}", x + serif, -serif);
        self.path(class, 1.0, &places.into_iter().map(bracket).collect::<String>());
    }

    fn path(&mut self, class: &str, stroke: f64, shape: &str) {
        if !shape.is_empty() {
            self.0 +=
                &format!("<path class=\"{class}\" stroke-width=\"{stroke}\" d=\"{shape}\"/>\n");
        }
    }

    /// Whether anything of a class has been drawn.
    pub fn has(&self, class: &str) -> bool {
        self.0.contains(&format!("<path class=\"{class}\""))
    }

    /// The whole file. It has a background of its own, so it reads on a page of any colour.
    pub fn finish(self, title: &str, height: f64) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}">
<title>{title}</title>
<style>
{style}</style>
<defs><marker id="head" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="6" markerHeight="6" orient="auto"><polygon points="0,0 6,3 0,6"/></marker></defs>
<rect class="page" x="0.5" y="0.5" width="{inner_width}" height="{inner_height}" rx="6"/>
{body}</svg>
"#,
            title = xml(title),
            style = include_str!("style.css").replace('\r', ""),
            inner_width = WIDTH - 1.0,
            inner_height = height - 1.0,
            body = self.0,
        )
    }
}
