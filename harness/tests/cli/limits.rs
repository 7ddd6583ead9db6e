//! A changed limit is never hidden from a reviewer.

use rstest::rstest;

use crate::desk::Desk;

const LOOSER_PLAN: &str =
    "format = 1\nname = \"full\"\ntests = [\"*\"]\n[limits.\"current.standby\"]\nmax = 500\n";
const LOOSER_CHIP: &str = "format = 1\nname = \"VK1128C\"\nlike = \"VK1128C\"\n[limits.\"current.standby\"]
at_3v = { max = 500 }\nat_5v = { max = 500 }\nsource = \"our guess\"\n";

fn desk_with_goldens() -> Desk {
    let desk = Desk::new();
    desk.write("plan.toml", LOOSER_PLAN);
    desk.write("chip.toml", LOOSER_CHIP);
    desk.run("run --rig sim --plan full --snapshots goldens").exits(1);
    desk.run("accept --snapshots goldens").exits(0).says("limits.VK1128C.snap");
    desk
}

#[test]
fn the_built_in_goldens_have_the_limits_of_the_code() {
    let ran = Desk::new().run("limits --chip all --review").exits(0);
    assert!(
        ran.stdout.starts_with("The limits are as their stored snapshot has them"),
        "run `segrig limits --chip all --review` in the repository, and accept:\n{}",
        ran.stdout
    );
}

#[rstest]
#[case("--plan plan.toml", "the plan loosens current.standby from at most 7.5375 µA to at most 500 µA")]
#[case("--plan full --chip chip.toml", "the chip file loosens current.standby at 3 V from at most 5 µA")]
fn a_loosened_limit_shows_in_the_summary_and_the_report(#[case] flags: &str, #[case] words: &str) {
    let desk = Desk::new();
    desk.write("plan.toml", LOOSER_PLAN);
    desk.write("chip.toml", LOOSER_CHIP);
    desk.run(&format!("run --rig sim {flags} --fault current:mode=standby,ua=100 --out out"))
        .exits(0)
        .says(words);
    desk.run("report out --html out.html").exits(0).says(words);
    let summary = desk.read("out/summary.md");
    assert!(summary.contains(words) && summary.contains("the built-in one"), "{summary}");
    let page = desk.read("out.html");
    assert!(page.find(words).unwrap() < page.find("id=\"yield\"").unwrap());
}

#[test]
fn a_marginal_value_shows_in_the_summary_and_the_report() {
    let desk = Desk::new();
    desk.run("run --rig sim --fault clock:scale=0.71 --out out").exits(0);
    desk.run("report out --html out.html").exits(0);
    for text in [desk.read("out/summary.md"), desk.read("out.html")] {
        let (_, after) = text.split_once("Marginal values").unwrap();
        assert!(after.contains("clock.rc") && after.contains("181760 Hz"), "{after}");
    }
}

#[test]
fn a_chip_files_limit_is_a_diff_with_its_source_and_only_a_review_offers_it() {
    let (desk, flags) = (desk_with_goldens(), "--chip chip.toml --snapshots goldens");
    desk.run(&format!("run --rig sim {flags}"))
        .exits(1)
        .says("-current.standby at 3 V: at most 5 µA (VK1128C 10.2)")
        .says("+current.standby at 3 V: at most 500 µA (our guess)");
    desk.run("accept --snapshots goldens").exits(2).says("loosened");
    desk.run(&format!("limits --review {flags}")).exits(0);
    desk.run("accept --snapshots goldens").exits(0);
    desk.run(&format!("run --rig sim {flags}")).exits(0);
}

#[test]
fn a_plans_limit_is_a_diff_when_it_changes_or_goes() {
    let (desk, flags) = (desk_with_goldens(), "--plan plan.toml --snapshots goldens");
    desk.run(&format!("run --rig sim {flags}")).exits(0).says("segrig limits --review");
    desk.run(&format!("limits --review {flags}")).exits(0);
    desk.run("accept --snapshots goldens").exits(0).says("limits.VK1128C.plan.snap");
    desk.write("plan.toml", LOOSER_PLAN.replace("500", "900"));
    desk.run(&format!("run --rig sim {flags}"))
        .exits(1)
        .says("+current.standby: at most 900 µA (plan file plan.toml)");
    desk.write("plan.toml", "format = 1");
    desk.run(&format!("run --rig sim {flags}")).exits(1).says("-current.standby: at most 500 µA");
}

#[test]
fn a_stuck_bit_cannot_become_the_golden_or_the_reference_by_a_looser_plan() {
    let desk = Desk::new();
    desk.write("plan.toml", "format = 1\ntests = [\"ram.march\"]\n[limits.\"ram.march.bad-bits\"]\nmax = 5");
    desk.run("run --rig sim --plan plan.toml --fault stuck-bit --reference unit.snap")
        .exits(1)
        .says("loosened limits offers no new one");
    desk.run("accept").exits(2);
    desk.run("accept --reference unit.snap").exits(2);
}
