from library import find_duplicate_files


def test_groups_files_by_content(tmp_path):
    (tmp_path / "inner").mkdir()
    for name, text in {"a": "one", "b": "two", "inner/c": "one", ".hidden": "one", "d": "", "e": ""}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link").symlink_to(tmp_path / "b")
    assert find_duplicate_files(str(tmp_path)) == [[str(tmp_path / "a"), str(tmp_path / "inner/c")]]
