//! Shows a page as a Word file (ECMA-376). Every paragraph has a named style, so that a firm can restyle the whole.

mod metafile;
mod table;

use std::fmt::Write as _;
use std::io::{self, Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use super::page::{Block, Page, unbroken};
use super::svg::{FULL_WIDTH, Picture, escape};
use crate::results::Outcome;

/// The width between the margins of an A4 sheet, in twentieths of a point.
const TEXT_WIDTH: f64 = 9638.0;
/// Pictures are measured in English metric units, of which a twentieth of a point has this many.
const EMU_PER_TWIP: f64 = 635.0;
/// The logo fits in a box of 50 by 16 mm.
const LOGO_BOX: [f64; 2] = [1_800_000.0, 576_000.0];
/// The number of the bulleted list in the file. The numbered lists follow it.
const BULLET_LIST: usize = 1;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const NAMESPACES: &str = "xmlns:w=\"http://schemas.openxmlformats.org/wordprocessingml/2006/main\" \
    xmlns:r=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships\" \
    xmlns:wp=\"http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing\" \
    xmlns:a=\"http://schemas.openxmlformats.org/drawingml/2006/main\" \
    xmlns:pic=\"http://schemas.openxmlformats.org/drawingml/2006/picture\"";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIP_TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// The parts that stand beside the document. Each name is also that of its type.
const SIDE_PARTS: [&str; 6] = ["styles", "numbering", "settings", "footer", "fontTable", "theme"];

pub fn to_bytes(page: &Page) -> io::Result<Vec<u8>> {
    let mut writer = WordWriter { page, body: String::new(), images: Vec::new(), numbered_lists: 0 };
    writer.title_block();
    writer.blocks()?;

    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, bytes: &[u8]| {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(bytes)
    };
    for (name, xml) in [
        ("[Content_Types].xml", content_types()),
        ("_rels/.rels", package_relationships()),
        ("docProps/core.xml", properties(page)),
        ("word/document.xml", writer.document()),
        ("word/_rels/document.xml.rels", writer.relationships()),
        ("word/styles.xml", include_str!("styles.xml").to_owned()),
        ("word/numbering.xml", writer.numbering()),
        ("word/settings.xml", settings()),
        ("word/footer.xml", footer(page)),
        (
            "word/fontTable.xml",
            format!("<w:fonts {NAMESPACES}><w:font w:name=\"Arial\"><w:family w:val=\"swiss\"/></w:font></w:fonts>"),
        ),
        ("word/theme.xml", theme()),
    ] {
        add(name, format!("{DECLARATION}{xml}").as_bytes())?;
    }
    for image in &writer.images {
        add(&format!("word/media/{}", image.file_name), &image.bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

struct Image {
    file_name: String,
    bytes: Vec<u8>,
}

struct WordWriter<'a> {
    page: &'a Page,
    body: String,
    images: Vec<Image>,
    numbered_lists: usize,
}

impl WordWriter<'_> {
    fn title_block(&mut self) {
        let page = self.page;
        if let Some(logo) = page.letterhead.as_ref().and_then(|letterhead| letterhead.logo.as_ref()) {
            let [width, height] = logo.size.map(f64::from);
            let scale = (LOGO_BOX[0] / width).min(LOGO_BOX[1] / height);
            let drawing = self.drawing("Logo", logo.format, logo.bytes.to_vec(), [scale * width, scale * height]);
            self.body += &paragraph("Logo", "", &drawing);
        }
        self.body += &paragraph("ReportKind", "", &run("", page.kind));
        self.body += &paragraph("Title", "", &run("", &page.title));
        self.body += &paragraph("Subtitle", "", &run("", &page.subtitle));
        if let Some(letterhead) = page.letterhead.as_ref().filter(|letterhead| !letterhead.details.is_empty()) {
            let mut cells = Vec::new();
            for (label, value) in &letterhead.details {
                cells.push(paragraph("DetailLabel", "", &run("", label)) + &paragraph("Detail", "", &run("", value)));
            }
            self.body += &table::side_by_side(&cells);
        }
    }

    fn blocks(&mut self) -> io::Result<()> {
        let printed = self.page.entries.iter().filter(|entry| entry.is_printed).map(|entry| &entry.block);
        let blocks: Vec<&Block> = printed.filter(|block| !matches!(block, Block::Markup(_))).collect();
        let is_loose_picture = |block: &Block| matches!(block, Block::Figure { caption, .. } if caption.is_empty());
        let mut follows_heading = false;
        // Pictures that have no caption share their lines, as they do in a browser.
        for group in blocks.chunk_by(|a, b| is_loose_picture(a) && is_loose_picture(b)) {
            match group[0] {
                Block::Figure { caption, number, .. } => {
                    self.figure(&Vec::from_iter(group.iter().flat_map(|block| block.pictures())), caption, *number)?;
                }
                Block::Paragraph(text) if follows_heading => self.text("BodyText", "<w:keepNext/>", text),
                block => self.block(block),
            }
            follows_heading = matches!(group[0], Block::Section { .. } | Block::Subheading(_));
        }
        Ok(())
    }

    /// Adds a block that has no pictures.
    fn block(&mut self, block: &Block) {
        match block {
            Block::Section { title, starts_sheet } => {
                self.text("Heading1", if *starts_sheet { "<w:pageBreakBefore/>" } else { "" }, title);
            }
            Block::Subheading(title) => self.text("Heading2", "", title),
            Block::Paragraph(text) => self.text("BodyText", "", text),
            Block::Note(text) => self.text("Note", "", text),
            Block::Answer(outcome, text) => {
                self.text(&format!("Answer{}", outcome.map_or("", style_suffix)), "", text);
            }
            Block::Bullets(entries) => {
                for entry in entries {
                    self.text("ListBullet", "", entry);
                }
            }
            Block::Steps(entries) => {
                self.numbered_lists += 1;
                let list = BULLET_LIST + self.numbered_lists;
                for entry in entries {
                    let numbering = format!("<w:numPr><w:ilvl w:val=\"0\"/><w:numId w:val=\"{list}\"/></w:numPr>");
                    self.text("ListNumber", &numbering, entry);
                }
            }
            Block::Table { table, number } => self.table(table, *number),
            Block::Signatures(labels) => {
                let cells: Vec<String> =
                    labels.iter().map(|label| paragraph("Signature", "", &run("", label))).collect();
                self.body += &paragraph("BodyText", "<w:keepNext/>", "");
                self.body += &table::side_by_side(&cells);
            }
            Block::Figure { .. } | Block::Markup(_) => {}
        }
    }

    /// Adds a paragraph. `properties` is markup that changes it from its style.
    fn text(&mut self, style: &str, properties: &str, text: &str) {
        self.body += &paragraph(style, properties, &self.runs("", text));
    }

    /// Returns the runs of a text, with its subscripts.
    fn runs(&self, properties: &str, text: &str) -> String {
        let mut runs = String::new();
        for span in self.page.spans(text) {
            let position = if span.is_subscript { "<w:vertAlign w:val=\"subscript\"/>" } else { "" };
            runs += &run(&format!("{properties}{position}"), &unbroken(span.text));
        }
        runs
    }

    /// Adds a caption. Its number is a field, so that Word counts on when the user adds a table or a figure.
    fn caption(&mut self, style: &str, label: &str, number: Option<usize>, text: &str) {
        let mut runs = String::new();
        if let Some(number) = number {
            runs += &run("", &format!("{label} "));
            runs += &field(&format!("SEQ {label} \\* ARABIC"), number);
            runs += &run("", ". ");
        }
        runs += &self.runs("", text);
        self.body += &paragraph(style, "", &runs);
    }

    fn figure(&mut self, pictures: &[&Picture], caption: &str, number: Option<usize>) -> io::Result<()> {
        let is_wide = pictures.iter().any(|picture| picture.size[0] >= FULL_WIDTH);
        let rows = pictures.chunks(if is_wide { 1 } else { 2 });
        let row_count = rows.len();
        for (index, row) in rows.enumerate() {
            // Word stands pictures on a line, so they need one height if their titles are to be level.
            let height = row.iter().map(|picture| picture.size[1]).fold(0.0, f64::max);
            let mut drawings = String::new();
            for picture in row {
                let width = TEXT_WIDTH * EMU_PER_TWIP * if picture.size[0] >= FULL_WIDTH { 0.99 } else { 0.495 };
                let size = [width, width * height / picture.size[0]];
                drawings += &self.drawing(&picture.title, "emf", metafile::of(picture, height)?, size);
            }
            let has_caption = index + 1 == row_count && !caption.is_empty();
            self.body += &paragraph("Figure", if has_caption { "<w:keepNext/>" } else { "" }, &drawings);
        }
        if !caption.is_empty() {
            self.caption("FigureCaption", "Figure", number, caption);
        }
        Ok(())
    }

    /// Keeps an image for the package, and returns the run that shows it at a size in English metric units.
    fn drawing(&mut self, description: &str, extension: &str, bytes: Vec<u8>, [width, height]: [f64; 2]) -> String {
        let id = self.images.len() + 1;
        self.images.push(Image { file_name: format!("image{id}.{extension}"), bytes });
        let extent = format!("cx=\"{width:.0}\" cy=\"{height:.0}\"");
        let name = format!("id=\"{id}\" name=\"Picture {id}\" descr=\"{}\"", escape(description));
        format!(
            "<w:r><w:drawing><wp:inline distT=\"0\" distB=\"0\" distL=\"0\" distR=\"0\"><wp:extent {extent}/>\
             <wp:docPr {name}/><a:graphic><a:graphicData uri=\"http://schemas.openxmlformats.org/drawingml/2006/picture\">\
             <pic:pic><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr>\
             <pic:blipFill><a:blip r:embed=\"image{id}\"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>\
             <pic:spPr><a:xfrm><a:off x=\"0\" y=\"0\"/><a:ext {extent}/></a:xfrm>\
             <a:prstGeom prst=\"rect\"><a:avLst/></a:prstGeom></pic:spPr></pic:pic>\
             </a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
        )
    }

    fn document(&self) -> String {
        format!(
            "<w:document {NAMESPACES}><w:body>{}<w:sectPr><w:footerReference w:type=\"default\" r:id=\"footer\"/>\
             <w:pgSz w:w=\"11906\" w:h=\"16838\"/><w:pgMar w:top=\"964\" w:right=\"1134\" w:bottom=\"1077\" \
             w:left=\"1134\" w:header=\"510\" w:footer=\"510\" w:gutter=\"0\"/></w:sectPr></w:body></w:document>",
            self.body
        )
    }

    fn relationships(&self) -> String {
        let mut links = String::new();
        for part in SIDE_PARTS {
            links += &relationship(part, &format!("{RELATIONSHIP_TYPES}/{part}"), &format!("{part}.xml"));
        }
        for (id, image) in (1..).zip(&self.images) {
            let target = format!("media/{}", image.file_name);
            links += &relationship(&format!("image{id}"), &format!("{RELATIONSHIP_TYPES}/image"), &target);
        }
        format!("<Relationships xmlns=\"{PACKAGE}/relationships\">{links}</Relationships>")
    }

    /// Defines the bullets, and a list that counts from 1 for each of the page's numbered lists.
    fn numbering(&self) -> String {
        let mut xml = format!("<w:numbering {NAMESPACES}>");
        for (id, (format, mark)) in [("bullet", "•"), ("decimal", "%1.")].into_iter().enumerate() {
            _ = write!(
                xml,
                "<w:abstractNum w:abstractNumId=\"{id}\"><w:multiLevelType w:val=\"singleLevel\"/><w:lvl w:ilvl=\"0\">\
                 <w:start w:val=\"1\"/><w:numFmt w:val=\"{format}\"/><w:lvlText w:val=\"{mark}\"/>\
                 <w:lvlJc w:val=\"left\"/><w:pPr><w:ind w:left=\"340\" w:hanging=\"340\"/></w:pPr></w:lvl></w:abstractNum>"
            );
        }
        _ = write!(xml, "<w:num w:numId=\"{BULLET_LIST}\"><w:abstractNumId w:val=\"0\"/></w:num>");
        for list in BULLET_LIST + 1..=BULLET_LIST + self.numbered_lists {
            _ = write!(
                xml,
                "<w:num w:numId=\"{list}\"><w:abstractNumId w:val=\"1\"/>\
                 <w:lvlOverride w:ilvl=\"0\"><w:startOverride w:val=\"1\"/></w:lvlOverride></w:num>"
            );
        }
        xml + "</w:numbering>"
    }
}

/// Returns how the names of the styles for an outcome end.
fn style_suffix(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Pass => "Pass",
        Outcome::Fail => "Fail",
        Outcome::TooClose | Outcome::Unknown => "Close",
    }
}

fn paragraph(style: &str, properties: &str, runs: &str) -> String {
    format!("<w:p><w:pPr><w:pStyle w:val=\"{style}\"/>{properties}</w:pPr>{runs}</w:p>")
}

/// This is the only way by which text gets into the document, and it escapes all of it.
fn run(properties: &str, text: &str) -> String {
    let properties = if properties.is_empty() { String::new() } else { format!("<w:rPr>{properties}</w:rPr>") };
    format!("<w:r>{properties}<w:t xml:space=\"preserve\">{}</w:t></w:r>", escape(text))
}

/// Makes a field, with the number that it shows until Word works it out again.
fn field(instruction: &str, number: usize) -> String {
    let mark = |kind: &str| format!("<w:r><w:fldChar w:fldCharType=\"{kind}\"/></w:r>");
    let instruction = format!("<w:r><w:instrText xml:space=\"preserve\"> {instruction} </w:instrText></w:r>");
    [mark("begin"), instruction, mark("separate"), run("", &number.to_string()), mark("end")].concat()
}

fn footer(page: &Page) -> String {
    let title: String = page.title.chars().take(90).collect();
    let tab = "<w:r><w:tab/></w:r>".to_owned();
    let runs = [run("", &title), tab, run("", "Page "), field("PAGE", 1), run("", " of "), field("NUMPAGES", 1)];
    format!("<w:ftr {NAMESPACES}>{}</w:ftr>", paragraph("Footer", "", &runs.concat()))
}

/// Without this setting, Word would open the file in its mode for old documents.
fn settings() -> String {
    format!(
        "<w:settings {NAMESPACES}><w:compat><w:compatSetting w:name=\"compatibilityMode\" \
         w:uri=\"http://schemas.microsoft.com/office/word\" w:val=\"15\"/></w:compat></w:settings>"
    )
}

/// Gives Word the report's colours and font, for whatever the user adds. The format asks for three of each kind of style.
fn theme() -> String {
    let mut colours = String::new();
    let names = "dk1 lt1 dk2 lt2 accent1 accent2 accent3 accent4 accent5 accent6 hlink folHlink";
    let values = "1C2733 FFFFFF 0B5A8A F3F6F9 0072B2 D55E00 009E73 CC79A7 E69F00 56B4E9 0B5A8A 5B6772";
    for (name, value) in names.split(' ').zip(values.split(' ')) {
        _ = write!(colours, "<a:{name}><a:srgbClr val=\"{value}\"/></a:{name}>");
    }
    let font = "<a:latin typeface=\"Arial\"/><a:ea typeface=\"\"/><a:cs typeface=\"\"/>";
    let fill = "<a:solidFill><a:schemeClr val=\"phClr\"/></a:solidFill>";
    let fills = fill.repeat(3);
    let lines = format!("<a:ln w=\"9525\">{fill}</a:ln>").repeat(3);
    let effects = "<a:effectStyle><a:effectLst/></a:effectStyle>".repeat(3);
    format!(
        "<a:theme {NAMESPACES} name=\"Report\"><a:themeElements><a:clrScheme name=\"Report\">{colours}</a:clrScheme>\
         <a:fontScheme name=\"Report\"><a:majorFont>{font}</a:majorFont><a:minorFont>{font}</a:minorFont></a:fontScheme>\
         <a:fmtScheme name=\"Report\"><a:fillStyleLst>{fills}</a:fillStyleLst><a:lnStyleLst>{lines}</a:lnStyleLst>\
         <a:effectStyleLst>{effects}</a:effectStyleLst><a:bgFillStyleLst>{fills}</a:bgFillStyleLst></a:fmtScheme>\
         </a:themeElements></a:theme>"
    )
}

fn properties(page: &Page) -> String {
    let author = page.letterhead.as_ref().and_then(|letterhead| letterhead.author.as_deref());
    format!(
        "<cp:coreProperties xmlns:cp=\"{PACKAGE}/metadata/core-properties\" xmlns:dc=\"http://purl.org/dc/elements/1.1/\">\
         <dc:title>{}</dc:title><dc:creator>{}</dc:creator></cp:coreProperties>",
        escape(&page.title),
        escape(author.unwrap_or_default())
    )
}

fn relationship(id: &str, kind: &str, target: &str) -> String {
    format!("<Relationship Id=\"{id}\" Type=\"{kind}\" Target=\"{target}\"/>")
}

fn package_relationships() -> String {
    let document = relationship("document", &format!("{RELATIONSHIP_TYPES}/officeDocument"), "word/document.xml");
    let core = relationship("core", &format!("{PACKAGE}/relationships/metadata/core-properties"), "docProps/core.xml");
    format!("<Relationships xmlns=\"{PACKAGE}/relationships\">{document}{core}</Relationships>")
}

fn content_types() -> String {
    const WORD: &str = "application/vnd.openxmlformats-officedocument.wordprocessingml";
    let mut xml = format!("<Types xmlns=\"{PACKAGE}/content-types\">");
    for (extension, kind) in [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("xml", "application/xml"),
        ("emf", "image/x-emf"),
        ("png", "image/png"),
        ("jpeg", "image/jpeg"),
    ] {
        _ = write!(xml, "<Default Extension=\"{extension}\" ContentType=\"{kind}\"/>");
    }
    let mut declare =
        |part: &str, kind: &str| _ = write!(xml, "<Override PartName=\"{part}\" ContentType=\"{kind}\"/>");
    declare("/docProps/core.xml", "application/vnd.openxmlformats-package.core-properties+xml");
    declare("/word/document.xml", &format!("{WORD}.document.main+xml"));
    for part in SIDE_PARTS {
        let family = if part == "theme" { "application/vnd.openxmlformats-officedocument" } else { WORD };
        declare(&format!("/word/{part}.xml"), &format!("{family}.{part}+xml"));
    }
    xml + "</Types>"
}
