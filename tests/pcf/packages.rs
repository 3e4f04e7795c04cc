//! What `pcf compile`, `pcf build` and the release script make.

use std::fs;
use std::path::Path;

use crate::binary::{ENGINES, Folder, PCF, ROOT, finish, pcf};

/// Its inputs choose between a small result, a large one, a fault and no end.
const POWER: &str = "\
power 0 = 1
power n = 2 * power (n - 1) % 1000000000000000000000000000000
\\n d. (n, power n / d)
";

const INPUTS: [&str; 7] = ["10 -3", "90 1", "5 0", "5", "", "1 2 3", "x"];

fn with_power() -> Folder {
    Folder::with(&[("power.pcf", POWER)])
}

#[test]
fn an_executable_and_a_bytecode_file_do_as_their_source_does() {
    for flags in ["", "-s need -O0"] {
        let folder = with_power();
        folder
            .shell(&format!(
                "pcf build power.pcf {flags} && pcf compile power.pcf {flags}"
            ))
            .exits(0)
            .prints("");
        let outcomes = |command: &str| {
            let more = ["--fuel 50 100000 1", "--max-stack 1M -1 1"];
            let run = |inputs: &&str| folder.shell(&format!("{command} {inputs}"));
            let ends = INPUTS.iter().chain(&more).map(run);
            ends.map(|ended| (ended.code.unwrap(), ended.stdout, ended.stderr))
                .collect::<Vec<_>>()
        };
        let wanted = outcomes(&format!("pcf run {flags} power.pcf"));
        let codes: Vec<_> = wanted.iter().map(|outcome| outcome.0).collect();
        assert_eq!(codes, [0, 0, 3, 0, 0, 1, 2, 4, 4]);
        assert_eq!(wanted[1].1, "(90, 1237940039285380274899124224)\n");
        fs::remove_file(folder.path("power.pcf")).unwrap();
        assert_eq!(outcomes("env -i ./power"), wanted);
        assert_eq!(outcomes("pcf run power.pcfb"), wanted);
    }
}

#[test]
fn an_executable_keeps_its_term_and_its_limits() {
    let folder = Folder::with(&[]);
    folder
        .shell("pcf build -s need --print-limit 2 -e 'rec s. 1 :: s' -o ones")
        .exits(0);
    folder.shell("./ones").exits(0).prints("1 :: 1 :: ...");
    folder
        .shell("./ones --print-limit 1")
        .exits(0)
        .prints("1 :: ...");
    folder
        .shell(r"pcf build --fuel 1000 -e 'rec f. \n. if n then 7 else f (n - 1)' -o spin")
        .exits(0);
    folder.shell("./spin 100000").exits(4).says("--fuel");
    folder
        .shell("./spin 100000 --fuel 10000000")
        .exits(0)
        .prints("7");
    // The type does not say that this takes an integer, so the stored code takes none.
    folder
        .shell(r"pcf build -e '\x. [x]' -o wrap && ./wrap 5")
        .exits(0)
        .prints("[5]");
}

#[test]
fn an_executable_that_is_cut_short_says_so() {
    let folder = with_power();
    folder.shell("pcf build power.pcf").exits(0);
    let whole = fs::metadata(folder.path("power")).unwrap().len();
    folder
        .shell(&format!(
            "head -c {} power >cut; chmod +x cut; ./cut 1 1",
            whole - 1
        ))
        .exits(2)
        .says("damaged");
}

#[test]
fn an_output_never_replaces_the_input_and_a_failure_leaves_the_old_one() {
    let folder = with_power();
    folder.write("old", "precious");
    folder
        .shell("ln power.pcf hard && ln -s power.pcf soft && cp power.pcf bare")
        .exits(0);
    for command in ["compile", "build"] {
        for output in ["power.pcf", "./power.pcf", "hard", "soft"] {
            folder
                .pcf(&[command, "power.pcf", "-o", output])
                .exits(2)
                .says("is the input");
        }
        folder
            .shell(&format!("pcf {command} - -o power.pcf <power.pcf"))
            .exits(2);
        folder
            .pcf(&[command, "power.pcf", "-o", "no/such/folder"])
            .exits(2)
            .says("no/such/folder");
        folder
            .pcf(&[command, "-e", "1 + true", "-o", "old"])
            .exits(1);
        folder.pcf(&[command, "-e", "1"]).exits(2).says("-o");
        let full_disk = format!("trap '' XFSZ; ulimit -f 0; pcf {command} power.pcf -o old");
        folder.shell(&full_disk).exits(2).says("cannot write old");
    }
    folder.pcf(&["build", "bare"]).exits(2).says("is the input");
    assert_eq!(folder.read("power.pcf"), POWER.as_bytes());
    assert_eq!(folder.read("old"), b"precious");
    folder
        .shell("ls -A")
        .prints("bare\nhard\nold\npower.pcf\nsoft");
}

#[test]
fn a_bytecode_file_may_be_piped_checked_and_run_in_other_ways() {
    let folder = with_power();
    folder
        .shell("pcf compile power.pcf -o - | pcf run - 3 1")
        .exits(0)
        .prints("(3, 8)");
    folder
        .shell("pcf compile power.pcf && pcf compile power.pcf -o again && cmp power.pcfb again")
        .exits(0);
    folder
        .pcf(&["check", "power.pcfb"])
        .prints("int -> int -> int * int");
    folder
        .pcf(&["run", "power.pcfb", "-s", "need", "3", "0"])
        .exits(3)
        .prints("(3, ⊥)");
    folder
        .pcf(&["run", "power.pcfb", "--engine", ENGINES[0], "-e", "power 4"])
        .prints("16");
}

/// Each file was written by the first release with its format, and must never be made again.
#[test]
fn every_version_of_the_format_still_runs() {
    let newest = Folder::with(&[]);
    newest
        .pcf(&["compile", "-e", "1", "-o", "one.pcfb"])
        .exits(0);
    for version in 1..=newest.read("one.pcfb")[8] {
        let file = format!("tests/bytecode/version-{version}.pcfb");
        pcf(&["run", &file, "70", "1"])
            .exits(0)
            .prints("(70, 1180591620717411303424)");
        pcf(&["run", &file, "3", "0"])
            .exits(3)
            .prints("(3, ⊥)")
            .says("power.pcf:3:11");
    }
}

#[test]
fn a_damaged_bytecode_file_is_rejected() {
    let folder = with_power();
    folder.pcf(&["compile", "power.pcf"]).exits(0);
    let whole = folder.read("power.pcfb");
    let changed = |at: usize| [&whole[..at], &[whole[at] ^ 2], &whole[at + 1..]].concat();
    for (bytes, cause) in [
        (vec![], "not a bytecode file"),
        (POWER.into(), "not a bytecode file"),
        (changed(8), "newer"),
        (changed(whole.len() - 1), "damaged"),
        (whole[..whole.len() / 2].into(), "damaged"),
        ([&whole[..], b"\n"].concat(), "damaged"),
    ] {
        folder.write("bad.pcfb", bytes);
        folder
            .pcf(&["run", "bad.pcfb", "3", "1"])
            .exits(1)
            .prints("")
            .says("bad.pcfb")
            .says(cause);
    }
}

#[test]
fn a_forged_bytecode_file_is_rejected_or_runs_safely() {
    let folder = with_power();
    folder.pcf(&["compile", "power.pcf"]).exits(0);
    let whole = folder.read("power.pcfb");
    let source = whole
        .windows(POWER.len())
        .position(|text| text == POWER.as_bytes())
        .unwrap();
    // After the source come the fields for no `-e` term, and the code's length.
    let code = source + POWER.len() + 9;
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..120 {
        let mut bytes = whole.clone();
        let place = if round % 3 == 0 {
            code..whole.len()
        } else {
            16..code
        };
        bytes[random.usize(place.clone())] ^= 1 << random.u8(..7);
        let checksum = crc32fast::hash(&bytes[16..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        folder.write("forged.pcfb", bytes);
        if place.start == code {
            folder
                .pcf(&["run", "forged.pcfb", "3", "1"])
                .exits(0)
                .prints("(3, 8)")
                .says("compiled again");
        } else {
            let ended = folder.pcf(&["run", "--fuel", "10000", "forged.pcfb", "3", "1"]);
            assert!(matches!(ended.code, Some(0 | 1 | 3 | 4)), "{ended}");
        }
    }
}

#[test]
fn the_release_archive_works_where_it_is_unpacked() {
    let folder = Folder::with(&[]);
    let script = Path::new(ROOT).join("scripts/release");
    let mut command = std::process::Command::new(script);
    // Compressing a debug binary is slow, so a script stands in for it.
    folder
        .shell(&format!(
            "printf '#!/bin/sh\\nexec \"{PCF}\" \"$@\"' >small; chmod +x small"
        ))
        .exits(0);
    finish(
        command
            .arg(folder.path(""))
            .env("PCF", folder.path("small")),
        b"",
    )
    .exits(0)
    .shows(".tar.gz");
    folder
        .shell("tar -xzf pcf-*.tar.gz --strip-components 1")
        .exits(0);
    folder
        .shell("bin/pcf run share/doc/pcf/examples/factorial.pcf 5")
        .prints("120");
    folder.shell("cat share/man/man1/pcf.1").shows(".TH pcf 1");
    folder
        .shell("bash -c '. share/bash-completion/completions/pcf; complete -p pcf'")
        .exits(0);
    folder
        .shell("test -s share/zsh/site-functions/_pcf -a -s share/fish/*/pcf.fish")
        .exits(0);
}
