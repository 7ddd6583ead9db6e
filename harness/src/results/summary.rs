//! `summary.md`, for a CI job's summary or a pull request.

use super::{Coverage, Results, Unit, VIRTUAL_NOTICE, Verdict};

/// GitHub takes a summary of up to 1 MiB.
const MAX_DETAIL_BYTES: usize = 900_000;

pub fn markdown(results: &Results) -> String {
    let incomplete = if results.incomplete { ", incomplete" } else { "" };
    let coverage = results.coverage().map(|coverage| format!(", {coverage}")).unwrap_or_default();
    let mut page =
        format!("## segrig: {}{incomplete} (plan {}){coverage}\n\n", results.verdict, text(&results.plan));
    if results.units.iter().any(Unit::is_virtual) {
        page += &format!("> **{VIRTUAL_NOTICE}**\n\n");
    }
    page += "| unit | lot | rig kind | verdict | passed | failed | observed | skipped | coverage | bench time |\n";
    page += "| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |\n";
    for unit in &results.units {
        let [passed, failed, skipped] =
            [Verdict::Pass, Verdict::Fail, Verdict::Skip].map(|verdict| unit.count(verdict));
        let (title, lot) = (text(&unit.title()), text(unit.lot.as_deref().unwrap_or_default()));
        let kind = unit.rig.as_ref().map_or(results.rig.kind, |rig| rig.kind);
        let (verdict, observed, seconds) = (unit.verdict, unit.count_observed(), unit.bench_time_s);
        let coverage = unit.coverage.as_ref().map(ToString::to_string).unwrap_or_default();
        page += &format!(
            "| {title} | {lot} | {kind} | **{verdict}** | {passed} | {failed} | {observed} | {skipped} | {coverage} | {seconds:.2} s |\n"
        );
    }
    for warning in &results.warnings {
        page += &format!("\nWarning: {}\n", text(warning));
    }
    for note in &results.notes {
        page += &format!("\nNote: {}\n", text(note));
    }
    for details in results.units.iter().map(details) {
        if page.len() + details.len() > MAX_DETAIL_BYTES {
            return page + "\nMore is in results.json.\n";
        }
        page += &details;
    }
    page
}

fn details(unit: &Unit) -> String {
    let mut page = String::new();
    for line in unit.reason.iter().chain(&unit.caveats) {
        page += &format!("\n{}\n", text(line));
    }
    page += &titled_list("Changed limits", unit.changed_limits_in_words());
    page += &titled_list("Marginal values", unit.marginal_values_in_words());
    for test in unit.tests.iter().filter(|test| test.verdict == Verdict::Fail) {
        page += &format!(
            "\n**{}** failed: {}\n",
            text(&test.name),
            text(test.reason.as_deref().unwrap_or_default())
        );
        if let Some(diff) = &test.snapshot_diff {
            let longest_run = diff.split(|c| c != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat(3.max(longest_run + 1));
            page += &format!("\n{fence}diff\n{}\n{fence}\n", diff.trim_end());
        }
    }
    let skipped =
        unit.skipped_by_reason().into_iter().map(|(reason, names)| format!("{reason}: {}", names.join(", ")));
    let unseen = unit.coverage.as_ref().and_then(Coverage::unseen_in_words);
    let gaps = String::from_iter(
        skipped.chain(unseen).chain(unit.tests_for_other_parts()).map(|gap| format!("- {}\n", text(&gap))),
    );
    if !gaps.is_empty() {
        page += &format!("\n<details><summary>Not tested</summary>\n\n{gaps}\n</details>\n");
    }
    if page.is_empty() { page } else { format!("\n### {}\n{page}", text(&unit.title())) }
}

fn titled_list(title: &str, items: impl Iterator<Item = String>) -> String {
    let list = String::from_iter(items.map(|item| format!("- {}\n", text(&item))));
    if list.is_empty() { list } else { format!("\n**{title}**\n\n{list}") }
}

/// Keeps text from becoming markup, a table's border or a mention.
fn text(raw: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '@' | '#' | '$' => format!("&#{};", u32::from(c)),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '!' => format!("\\{c}"),
        c if c.is_control() => " ".to_owned(),
        c => c.to_string(),
    };
    // A word joiner keeps an address from becoming a link.
    raw.chars().map(escape).collect::<String>().replace("://", ":&#8288;//").replace("www.", "www&#8288;.")
}
