use crate::common::{Run, Scratch};

#[test]
fn every_visible_command_gets_a_page_and_completions() {
    let scratch = Scratch::new();
    scratch.idlewave("manual share").succeed();
    let page = scratch.read("share/man/man1/idlewave.1");
    assert!(page.contains("idlewave\\-doctor(1)") && page.contains("/etc/idlewave/idlewave.toml"));
    assert!(
        scratch
            .read("share/man/man1/idlewave-run.1")
            .contains("\\-\\-duration")
    );
    let doctor = scratch.read("share/man/man1/idlewave-doctor.1");
    assert!(doctor.contains(".SH EXAMPLES"), "{doctor}");
    assert!(!scratch.path("share/man/man1/idlewave-manual.1").exists());
    for script in [
        "bash-completion/completions/idlewave",
        "zsh/vendor-completions/_idlewave",
        "fish/vendor_completions.d/idlewave.fish",
    ] {
        assert!(
            scratch
                .read(&format!("share/{script}"))
                .contains("sample-rate"),
            "{script}"
        );
    }
}
