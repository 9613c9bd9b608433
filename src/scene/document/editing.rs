//! Brings TOML text into line with a changed document, and leaves every byte that can stay as it is.
//!
//! `toml_edit` tells where each key and value stands, and in what form each table is written. The changes are then
//! spliced into the text itself. Having `toml_edit` print the document again would keep the comments too, but it would
//! change the line ends and gather scattered dotted keys.

use std::ops::Range;

use echogram_formats::text::decode;
use toml_edit::{ArrayOfTables, InlineTable, Item, Table};

use super::parsing::ParsedToml;
use super::{Node, Origin, TomlValue, entry, join_key, quote_key, writing};
use crate::diagnostics::Location;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Returns the text to keep of a file, so that it can be edited when it is saved. `decoded` is the file as it was read.
///
/// That is the file as it stands, unless it has to be decoded or cleaned up to be TOML.
pub fn editable_text(bytes: &[u8], decoded: &str) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) if text == decoded || ParsedToml::new(text).is_ok() => text.to_owned(),
        _ if bytes.contains(&b'\r') => decoded.replace('\n', "\r\n"),
        _ => decoded.to_owned(),
    }
}

/// Returns the text of the document `root`, made by changing as little as possible of `original`.
pub fn edited(original: &str, root: &Node) -> String {
    // The values matter more than the comments, so a text that does not read back is never written.
    let text = spliced(original, root).filter(|text| reads_back_as(text, root));
    text.unwrap_or_else(|| writing::toml(root))
}

fn reads_back_as(text: &str, root: &Node) -> bool {
    Node::parse(&decode(text.as_bytes()).content, &Location::default()).is_ok_and(|read| are_equal(&read, root))
}

/// Whether two nodes hold the same values, whatever their origins and the order of their keys.
fn are_equal(first: &Node, second: &Node) -> bool {
    match (&first.value, &second.value) {
        (TomlValue::Table(first), TomlValue::Table(second)) => {
            first.len() == second.len()
                && first.iter().all(|(key, node)| entry(second, key).is_some_and(|other| are_equal(node, other)))
        }
        (TomlValue::Array(first), TomlValue::Array(second)) => {
            first.len() == second.len() && first.iter().zip(second).all(|(node, other)| are_equal(node, other))
        }
        (TomlValue::Float(first), TomlValue::Float(second)) if first.is_nan() => second.is_nan(),
        (first, second) => first == second,
    }
}

fn spliced(original: &str, root: &Node) -> Option<String> {
    let TomlValue::Table(entries) = &root.value else { return None };
    let line_end = if original.contains("\r\n") { "\r\n" } else { "\n" };
    // The editor works on whole lines, so it gets a text with no mark at the start and a line end at the end.
    let mark = if original.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
    let mut text = original[mark.len()..].to_owned();
    let lacks_last_line_end = !text.is_empty() && !text.ends_with('\n');
    if lacks_last_line_end {
        text += line_end;
    }

    let parsed = ParsedToml::new(&text).ok()?;
    let mut editor = TextEditor { text: &text, parsed: &parsed, splices: Vec::new() };
    editor.update_table(parsed.document.as_table(), entries, &TablePath::default());

    let mut result = mark.to_owned() + &editor.apply(line_end)?;
    if lacks_last_line_end && result.ends_with(line_end) {
        result.truncate(result.len() - line_end.len());
    }
    Some(result)
}

/// One change to the text. An empty range inserts, and an empty replacement removes.
struct Splice {
    range: Range<usize>,
    /// Whether the replacement starts with a heading. Plain keys that go in at the same place must come before it.
    has_heading: bool,
    replacement: String,
}

/// The way from the root of the document to a table.
#[derive(Clone, Default)]
struct TablePath {
    /// The keys as a heading has them, without the indices of arrays.
    keys: Vec<String>,
    /// How many of the keys the heading above the table's values has. The rest are written as a dotted key.
    keys_in_heading: usize,
    /// Whether the way leads through an array. New tables are written inline there.
    is_in_array: bool,
}

impl TablePath {
    fn child(&self, key: &str, item: &Item) -> Self {
        let mut child = self.clone();
        child.keys.push(key.to_owned());
        if !item.as_table().is_some_and(Table::is_dotted) {
            child.keys_in_heading = child.keys.len();
        }
        child.is_in_array |= item.is_array_of_tables();
        child
    }
}

/// Compares the parsed text with the new nodes, and gathers the splices that turn the one into the other.
struct TextEditor<'a> {
    text: &'a str,
    parsed: &'a ParsedToml,
    splices: Vec<Splice>,
}

impl TextEditor<'_> {
    /// Makes the splices. Returns `None` if two of them overlap.
    fn apply(mut self, line_end: &str) -> Option<String> {
        // The sort is stable, so what is added to an inner table stays before what is added to the table around it.
        self.splices.sort_by_key(|splice| (splice.range.start, splice.range.end, splice.has_heading));
        let mut result = String::new();
        let mut copied_to = 0;
        for splice in &self.splices {
            result += self.text.get(copied_to..splice.range.start)?;
            result += &splice.replacement.replace('\n', line_end);
            copied_to = splice.range.end;
        }
        result += &self.text[copied_to..];
        Some(result)
    }

    /// Updates a table that is not inline: the root, one with a heading, or one that other keys or headings imply.
    fn update_table(&mut self, old: &Table, new: &[(String, Node)], path: &TablePath) {
        for (key, item) in old {
            match entry(new, key) {
                Some(node) if can_become(item, node) => self.update_item(item, node, &path.child(key, item)),
                _ => self.remove_item(item),
            }
        }

        let mut dotted_prefix = String::new();
        for key in &path.keys[path.keys_in_heading..] {
            dotted_prefix += &(quote_key(key) + ".");
        }
        let allows_headings = !old.is_dotted() && !path.is_in_array;
        let mut lines = String::new();
        let mut sections = String::new();
        for (key, node) in new {
            if old.get(key).is_some_and(|item| can_become(item, node)) {
                continue;
            }
            if allows_headings && writing::gets_heading(node, &path.keys) {
                writing::write_sections(node, &[&path.keys[..], std::slice::from_ref(key)].concat(), &mut sections);
            } else {
                lines += &format!("{dotted_prefix}{}\n", writing::key_and_value(key, node));
            }
        }

        if !lines.is_empty() {
            self.add_lines(old, lines, path);
        }
        if path.keys.is_empty() {
            self.add_sections(self.text.len(), sections);
        } else {
            self.add_sections(table_end(old), sections);
        }
    }

    fn update_item(&mut self, old: &Item, new: &Node, path: &TablePath) {
        match (old, &new.value) {
            (Item::Value(value), _) => self.update_value(value, new),
            (Item::Table(table), TomlValue::Table(entries)) => self.update_table(table, entries, path),
            (Item::ArrayOfTables(tables), TomlValue::Array(elements)) => self.update_tables(tables, elements, path),
            _ => {}
        }
    }

    /// Updates an array that is written as `[[key]]` tables.
    fn update_tables(&mut self, old: &ArrayOfTables, new: &[Node], path: &TablePath) {
        let mut remaining = new.iter().peekable();
        for (index, table) in old.iter().enumerate() {
            // A table that was read from further down stays there, with its comments, and this one has been removed.
            let line = || self.text[..table.span().unwrap_or_default().start].matches('\n').count() + 1;
            let is_surplus = old.len() - index > remaining.len();
            let is_further_down = |node: &&Node| is_surplus && matches!(node.origin, Origin::Line(own) if own > line());
            match remaining.next_if(|node| !is_further_down(node)).map(|node| &node.value) {
                Some(TomlValue::Table(entries)) => self.update_table(table, entries, path),
                _ => self.remove_table(table),
            }
        }
        let mut sections = String::new();
        for table in new.iter().skip(old.len()) {
            writing::write_array_element(table, &path.keys, &mut sections);
        }
        self.add_sections(old.iter().last().map_or(0, table_end), sections);
    }

    /// Updates what stands after an equals sign, or a part of that.
    fn update_value(&mut self, old: &toml_edit::Value, new: &Node) {
        match (old, &new.value) {
            // Reading a file cleans up its line ends and odd spaces, in strings too.
            (toml_edit::Value::String(old_text), TomlValue::Text(new_text))
                if decode(old_text.value().as_bytes()).content == new_text.as_str() => {}
            (toml_edit::Value::String(_), _) => self.replace_value(old, new),
            (toml_edit::Value::Array(array), TomlValue::Array(elements))
                if (1..=elements.len()).contains(&array.len()) =>
            {
                for (old_element, new_element) in array.iter().zip(elements) {
                    self.update_value(old_element, new_element);
                }
                let added: Vec<String> = elements[array.len()..].iter().map(writing::inline).collect();
                self.extend_list(old, array.iter().last(), array.trailing_comma(), &added);
            }
            (toml_edit::Value::InlineTable(table), TomlValue::Table(entries)) if can_keep_entries(table, entries) => {
                let mut added = Vec::new();
                for (key, node) in entries {
                    match table.get(key) {
                        Some(value) => self.update_value(value, node),
                        None => added.push(writing::key_and_value(key, node)),
                    }
                }
                self.extend_list(old, table.iter().last().map(|(_, value)| value), table.trailing_comma(), &added);
            }
            _ if are_equal(&self.parsed.node(old), new) => {}
            _ => self.replace_value(old, new),
        }
    }

    fn replace_value(&mut self, old: &toml_edit::Value, new: &Node) {
        self.splice(old.span().unwrap_or_default(), writing::inline(new));
    }

    /// Adds elements to an array, or entries to an inline table, after the last value that it has.
    fn extend_list(
        &mut self,
        list: &toml_edit::Value,
        last_value: Option<&toml_edit::Value>,
        has_trailing_comma: bool,
        added: &[String],
    ) {
        let Some(last) = last_value.and_then(toml_edit::Value::span) else { return };
        if added.is_empty() {
            return;
        }
        let next_line = self.next_line_start(last.end);
        let closes_on_that_line = list.span().is_some_and(|list| list.end < next_line);
        if closes_on_that_line {
            self.insert(last.end, format!(", {}", added.join(", ")));
            return;
        }
        // The new values get lines of their own, so that a comment stays beside the value that it is about.
        let last_line = &self.text[self.line_start(last.start)..];
        let indent = &last_line[..last_line.len() - last_line.trim_start().len()];
        let mut lines = String::new();
        for value in added {
            lines += &format!("{indent}{value},\n");
        }
        if !has_trailing_comma {
            self.insert(last.end, ",".to_owned());
            lines.replace_range(lines.len() - ",\n".len().., "\n");
        }
        self.insert(next_line, lines);
    }

    /// Adds lines of `key = value` to a table, after those that it has.
    fn add_lines(&mut self, table: &Table, lines: String, path: &TablePath) {
        if let Some(end) = last_value_end(table) {
            self.insert(self.next_line_start(end), lines);
        } else if path.keys.is_empty() {
            self.add_first_lines(&lines);
        } else if let Some(heading) = heading_span(table) {
            self.insert(self.next_line_start(heading.end), lines);
        } else {
            self.add_sections(table_end(table), format!("\n[{}]\n{lines}", join_key(&path.keys)));
        }
    }

    /// Adds tables with headings after the section whose last value ends at `section_end`.
    fn add_sections(&mut self, section_end: usize, sections: String) {
        if sections.is_empty() {
            return;
        }
        // Comments that follow the last value belong to its section, unless they lead straight on to the next heading.
        let mut offset = self.next_line_start(section_end);
        let mut after_comments = offset;
        while self.line_at(after_comments).starts_with('#') {
            after_comments = self.next_line_start(after_comments);
        }
        if self.line_at(after_comments).is_empty() {
            offset = after_comments;
        }
        self.splices.push(Splice { range: offset..offset, has_heading: true, replacement: sections });
    }

    /// Adds lines of `key = value` above the first heading, in a text that has no key there yet.
    fn add_first_lines(&mut self, lines: &str) {
        let mut offset = 0;
        let mut last_blank_line = None;
        while offset < self.text.len() && !self.line_at(offset).starts_with('[') {
            if self.line_at(offset).is_empty() {
                last_blank_line = Some(offset);
            }
            offset = self.next_line_start(offset);
        }
        // Comments right above the heading stay with it, unless they are at the very top and so about the whole file.
        match last_blank_line {
            Some(blank_line) => self.insert(blank_line, format!("\n{lines}")),
            None if offset < self.text.len() => self.insert(offset, format!("{lines}\n")),
            None => self.insert(offset, lines.to_owned()),
        }
    }

    /// Removes the lines of an item. Comments on lines of their own stay.
    fn remove_item(&mut self, item: &Item) {
        match item {
            Item::None => {}
            Item::Value(value) => {
                let span = value.span().unwrap_or_default();
                self.splice(self.line_start(span.start)..self.next_line_start(span.end), String::new());
            }
            Item::Table(table) => self.remove_table(table),
            Item::ArrayOfTables(tables) => {
                for table in tables {
                    self.remove_table(table);
                }
            }
        }
    }

    fn remove_table(&mut self, table: &Table) {
        if let Some(heading) = heading_span(table) {
            let mut start = self.line_start(heading.start);
            // The blank line above the heading goes with it.
            if start > 0 && self.line_at(self.line_start(start - 1)).is_empty() {
                start = self.line_start(start - 1);
            }
            self.splice(start..self.next_line_start(heading.end), String::new());
        }
        for (_, item) in table {
            self.remove_item(item);
        }
    }

    fn splice(&mut self, range: Range<usize>, replacement: String) {
        self.splices.push(Splice { range, has_heading: false, replacement });
    }

    fn insert(&mut self, offset: usize, text: String) {
        self.splice(offset..offset, text);
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |line_feed| line_feed + 1)
    }

    fn next_line_start(&self, offset: usize) -> usize {
        self.text[offset..].find('\n').map_or(self.text.len(), |distance| offset + distance + 1)
    }

    /// Returns the line that starts at an offset, trimmed.
    fn line_at(&self, start: usize) -> &str {
        self.text[start..self.next_line_start(start)].trim()
    }
}

/// Whether an item can be edited into a node, in the form in which it is written. If not, it is written anew.
fn can_become(item: &Item, node: &Node) -> bool {
    match (item, &node.value) {
        (Item::Value(_), _) => true,
        // A table without a heading exists only through what is in it.
        (Item::Table(table), TomlValue::Table(entries)) => !entries.is_empty() || heading_span(table).is_some(),
        (Item::ArrayOfTables(_), _) => writing::is_array_of_tables(node),
        _ => false,
    }
}

/// Whether every entry of an inline table is still there, and has a value of its own to edit and not a dotted key.
fn can_keep_entries(table: &InlineTable, new: &[(String, Node)]) -> bool {
    let is_dotted = |value: &toml_edit::Value| value.as_inline_table().is_some_and(InlineTable::is_dotted);
    !table.is_empty() && table.iter().all(|(key, value)| entry(new, key).is_some() && !is_dotted(value))
}

fn heading_span(table: &Table) -> Option<Range<usize>> {
    if table.is_implicit() || table.is_dotted() { None } else { table.span() }
}

/// Returns where the last value ends that is written directly in a table, with a plain or a dotted key.
fn last_value_end(table: &Table) -> Option<usize> {
    let mut end = None;
    for (_, item) in table {
        let item_end = match item {
            Item::Value(value) => value.span().map(|span| span.end),
            Item::Table(child) if child.is_dotted() => last_value_end(child),
            _ => None,
        };
        end = end.max(item_end);
    }
    end
}

/// Returns where the last heading or value of a table ends, counting those of the tables in it.
fn table_end(table: &Table) -> usize {
    let mut end = heading_span(table).map_or(0, |heading| heading.end);
    for (_, item) in table {
        let item_end = match item {
            Item::None => 0,
            Item::Value(value) => value.span().map_or(0, |span| span.end),
            Item::Table(child) => table_end(child),
            Item::ArrayOfTables(tables) => tables.iter().last().map_or(0, table_end),
        };
        end = end.max(item_end);
    }
    end
}

#[cfg(test)]
mod tests {
    use super::super::{Origin, split_assignment, split_key};
    use super::*;

    /// Sets keys in a text, and checks that the splices alone give a text with the new values.
    #[track_caller]
    fn after(text: &str, assignments: &[&str]) -> Option<String> {
        let mut root = Node::parse(&decode(text.as_bytes()).content, &Location::default()).unwrap();
        for assignment in assignments {
            let (key, value) = split_assignment(assignment).unwrap();
            root.set(&split_key(key).unwrap(), Node::of_value(value, Origin::File).unwrap()).ok()?;
        }
        let result = spliced(text, &root).unwrap_or_else(|| panic!("{assignments:?} overlap in\n{text}"));
        assert!(reads_back_as(&result, &root), "{assignments:?} give\n{result}");
        Some(result)
    }

    #[test]
    fn changes_touch_nothing_else() {
        let cases: [(&str, &str, &str); 12] = [
            ("a  =  [ 1.50, 2 ]  # why\n", "a.1=3", "a  =  [ 1.50, 3 ]  # why\n"),
            ("\u{feff}a = 1\r\n[t]\r\nb = 'x'", "t.c=2", "\u{feff}a = 1\r\n[t]\r\nb = 'x'\r\nc = 2"),
            ("[t] # why\n\n# next\n[u]\n", "t.a=1", "[t] # why\na = 1\n\n# next\n[u]\n"),
            ("# top\n\n# next\n[t]\n", "a=1", "# top\n\na = 1\n\n# next\n[t]\n"),
            ("t.a = 1\nb = 2\nt.c = 3\nd = 4\n", "t.e=5", "t.a = 1\nb = 2\nt.c = 3\nt.e = 5\nd = 4\n"),
            ("t = {a=1} # why\n", "t.b=2", "t = {a=1, b = 2} # why\n"),
            ("a = [\n  1 # one\n]\n", "a.1=2", "a = [\n  1, # one\n  2\n]\n"),
            ("[m.a]\nx = 1\n# y = 2\n\n[n]\n", "m.b.x=2", "[m.a]\nx = 1\n# y = 2\n\n[m.b]\nx = 2\n\n[n]\n"),
            ("[[s]]\nx = 1\n\n[n]\n", "s.1.x=2", "[[s]]\nx = 1\n\n[[s]]\nx = 2\n\n[n]\n"),
            ("a = 1\n\n[[s]]\nx = 1\n\n[n]\n", "s=[]", "a = 1\ns = []\n\n[n]\n"),
            ("[m] # oak\nx = 1 # guess\ny = 2\n", "m={z=3, x=4}", "[m] # oak\nx = 4 # guess\nz = 3\n"),
            (
                "seed = 18446744073709551615\n",
                "a=18446744073709551614",
                "seed = 18446744073709551615\na = 18446744073709551614\n",
            ),
        ];
        for (text, assignment, expected) in cases {
            assert_eq!(after(text, &[]).unwrap(), text);
            assert_eq!(after(text, &[assignment]).unwrap(), expected);
        }
    }

    #[test]
    fn pairs_of_changes_read_back_however_the_tables_are_written() {
        let texts = [
            "",
            "# only a comment",
            "t.a.x = 1\nu = 2\nt.b = [1, 2,] # why\n",
            "t = { a.x = 1, b = [{ x = 1 }] }\n",
            "t = {\n  a = { x = 1 }, # why\n  b = []\n}\n",
            "[t.a]\r\nx = '''\r\none\r\ntwo'''\r\n[u]\r\n[[t.b]]\r\nx = 1\r\n[t.b.y.z]\r\n[[t.b]]\r\n",
            "# top\n\n[t.a]\nx = 1\n# why\n\n[t]\nb = 2\n# next\n[u]\n",
            "[t]\na.x = 1\n[t.a.y]\nz = nan\n\n[[u]]\n\n[[u]]\nx = 1",
        ];
        let keys =
            ["t", "t.a", "t.a.x", "t.a.y", "t.b", "t.b.0", "t.b.0.y.w", "t.b.1", "t.b.2", "t.c", "u", "u.x", "v"];
        let values = ["2.5", "[]", "{}", "{ x = { y = 1 }, z = 2 }", "[{ x = 3 }]"];
        let assignments: Vec<String> =
            keys.iter().flat_map(|key| values.map(|value| format!("{key}={value}"))).collect();
        for text in texts {
            for first in &assignments {
                for second in assignments.iter().step_by(3) {
                    after(text, &[first, second]);
                }
            }
        }
    }
}
