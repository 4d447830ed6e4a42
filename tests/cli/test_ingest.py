from tests.support.intake import command

LOG = "asset,time\nA,2024-01-02\nA,2024-02-20\n"


def test_empty_inbox_says_what_to_do(tmp_path, capsys):
    code, out, err = command(capsys, "ingest", "--dir", tmp_path)
    assert (code, out) == (0, "Events stored: 0.\n")
    assert "There is no log" in err


def test_refused_file_exits_2_and_the_others_load(tmp_path, capsys):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "good.csv").write_text(LOG)
    (tmp_path / "inbox" / "empty.csv").touch()
    (tmp_path / "inbox" / "odd.csv").write_text("asset,time,kind\nA,1,\x1b[2J[bold]\n")
    code, out, err = command(capsys, "ingest", "--dir", tmp_path)
    assert code == 2
    assert "2 rows: 2 used.\nEvents stored: 2." in out
    assert "empty.csv is refused. It is empty." in err
    assert "[bold]" in err
    assert "\x1b" not in err


def test_dry_run_makes_no_workspace(tmp_path, capsys):
    (tmp_path / "log.csv").write_text(LOG)
    code, out, _ = command(capsys, "ingest", tmp_path / "log.csv", "--dry-run", "--dir", tmp_path / "plant")
    statement, account, total = out.splitlines()
    assert (code, account, total) == (
        0,
        "log.csv (load 1): 2 rows: 2 used.",
        "Events that would be stored: 2.",
    )
    assert statement.endswith("That gives 2 failures.")
    assert not (tmp_path / "plant").exists()


def test_missing_file_and_unknown_load_exit_2(tmp_path, capsys):
    for arguments in (["ingest", "absent.csv"], ["withdraw", "1"], ["init", "--from", "absent.csv"]):
        code, _, err = command(capsys, *arguments, "--dir", tmp_path)
        assert (code, err[:6]) == (2, "Error:")


def test_withdraw(tmp_path, capsys):
    (tmp_path / "log.csv").write_text(LOG)
    command(capsys, "ingest", tmp_path / "log.csv", "--dir", tmp_path)
    code, out, _ = command(capsys, "withdraw", "log.csv", "--dir", tmp_path)
    assert code == 0
    assert out.startswith("log.csv: load 1 is withdrawn.\nEvents stored: 0.")
