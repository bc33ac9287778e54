import { save } from "../library/support.ts";
import { plan } from "../support/replies.ts";

export const testsOf = (header) => `from library import spending

def test_${header}(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("id,shop,item,${header}\\n1,North Side,tea,5\\n")
    assert spending("a.csv")["north"] == 5
`;
export const writing = (code, header) => ({
  extend_library_plan: [plan(["Write it"], ...save("spending", { code, tests: testsOf(header) }))],
});
export const REPAIR = ["jobs", "run", "spend", "--set", "month=2026-04", "--repair", "--yes", "--json"];
export const renaming = (code) =>
  code.replace("read_table(path)", 'read_table(path).rename(columns={"sum": "amount"})');
