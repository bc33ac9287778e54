import { execSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { Secrets } from "../../src/common/secrets.ts";
import { coderJob, commands, lastTurn, python, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const newKey = () =>
  generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({ type: "pkcs8", format: "pem" });
const linesOf = (key) => key.split("\n").filter((line) => line.length > 15 && !line.startsWith("-----"));
const PAYMENT = "sk_live_4eC39HqLyjWDarjtT1zdp7dc";
const RANDOM = "f3A9kQ7zLm2Xv8Rb4Tn6Yw1C";

test("secrets that are only in files reach neither provider, terminal, journal, diff nor page", async () => {
  const world = makeWorld();
  const [deploy, account] = [newKey(), newKey()];
  world.write(".env", `STRIPE_KEY=${PAYMENT}\nDB_PASSWORD="tr0ub4dor&3"\nPORT=8080\nDEBUG=true\n`);
  world.write("deploy.pem", deploy);
  world.write("credentials.json", JSON.stringify({ private_key: account, client_secret: "GOCSPX-a1b2c3" }));
  const { requests } = await world.serve(
    coderJob(
      commands(shell("grep -ri key .; cat .env *.json; tail -n 4 deploy.pem; echo LANG=de >> .env")),
      commands(python("key = open('.env').read().split()[0][11:]\nopen('used', 'w').write(key[::-1])\nkey")),
    ),
  );

  const ran = await world.cli(["-y", "Go"], { all: true });
  const diff = await world.cli(["diff"], { all: true });
  await world.cli(["show", "--html", "../page.html"]);

  const stored = execSync(`find ${world.home}/runs -type f -exec cat {} +`, { encoding: "latin1" });
  const seen = [JSON.stringify(requests), ran.all, diff.all, world.read("../page.html"), stored].join("\n");
  const secrets = [PAYMENT, "tr0ub4dor", "GOCSPX", ...linesOf(deploy), ...linesOf(account)];
  expect(secrets.filter((secret) => seen.includes(secret))).toEqual([]);
  expect(lastTurn(requests[2])).toMatch(/STRIPE_KEY=\[STRIPE_KEY\].*PORT=8080\nDEBUG=true/s);
  expect(diff.stdout).toContain("\n+LANG=de");
  expect([...world.read("used")].reverse().join("")).toBe(PAYMENT);
});

test("a secret that the run makes or removes is masked, and a patch never writes a mask", async () => {
  const world = makeWorld();
  world.write(".env", `OLD_TOKEN=${PAYMENT}\n`);
  const code = "echo NEW_TOKEN=t0k-$(date +%N) > .env; cat .env; echo hello > note.txt";
  const { requests } = await world.serve(coderJob(commands(shell(code))));
  await world.cli(["-y", "Go"]);
  const token = world.read(".env").trim().split("=")[1];

  const { stdout } = await world.cli(["diff"], { stripFinalNewline: false });
  await world.cli(["undo", "-y"]);
  execSync("git apply", { cwd: world.cwd, input: stdout });

  expect([token, PAYMENT].filter((secret) => (JSON.stringify(requests) + stdout).includes(secret))).toEqual([]);
  expect([world.read(".env"), world.read("note.txt")]).toEqual([`OLD_TOKEN=${PAYMENT}\n`, "hello\n"]);
});

function secretsOf(path, content) {
  const world = makeWorld();
  world.write(path, content);
  return new Secrets({}, {}, { path: world.cwd, hidden: [] });
}

test.each([
  [".env", "\ufeffexport API_TOKEN='p4ss w0rd#1' # the old one\r\n", "p4ss w0rd#1"],
  [".env", Buffer.from("\ufeffAPI_TOKEN=hunter22\r\n", "utf16le"), "hunter22"],
  [".env", "API_TOKEN = hunter22 # mine", "hunter22"],
  [".env", "# OLD_SECRET=hunter22", "hunter22"],
  [".env", `STRIPE=${PAYMENT}`, PAYMENT],
  [".env", `SENTRY_DSN=https://${RANDOM}@o1.example.com/2`, RANDOM],
  [".env", "DATABASE_URL=postgres://app:s3same%21@db/shop", "s3same!"],
  [".env", "DB=Server=db;User Id=app;Password=hunter22;Encrypt=yes", "hunter22"],
  [".env", `SLACK=https://hooks.example.com/services/T0/${RANDOM}`, RANDOM],
  [".env", "OPENAI_API_KEY=sk-short1234", "sk-short1234"],
  [".env", "DB_PASSWORD=correcthorse", "correcthorse"],
  [".env", 'SIGNING_KEY="two\nlines 22"', "two\nlines 22"],
  ["credentials.json", '{"stripe": "sk_test_abcdefghijklmnopqrst"}', "sk_test_abcdefghijklmnopqrst"],
  ["credentials.json", '{"db": {"pwd": "hunter22"}}', "hunter22"],
  ["credentials.json", '{"passwords": {"ada": "hunter22"}}', "hunter22"],
  ["secrets.yaml", "api_keys:\n  - other11\n  - hunter22\n", "hunter22"],
  ["secrets.yaml", "token: >-\n  hunter22\n", "hunter22"],
  ["../.env", "DB_PASSWORD=hunter22", "hunter22"],
  ["api/v2/.env.production", "db_password=hunter22", "hunter22"],
  ["prod.env", "SECRET=hunter22", "hunter22"],
  [".envrc", "export GITHUB_TOKEN=hunter22", "hunter22"],
  ["token.json", '{"installed": {"refreshToken": "1//0g-hunter22"}}', "1//0g-hunter22"],
  ["client_secret_12.apps.json", '{"web": {"client_secret": "hunter22"}}', "hunter22"],
  ["credentials", "[default]\naws_secret_access_key = wJalr/K7MDENG+bPx\n", "wJalr/K7MDENG+bPx"],
  ["me_accessKeys.csv", "Access key ID,Secret access key\nAKIA1,wJalr/K7MDENG\n", "wJalr/K7MDENG"],
  [".streamlit/secrets.toml", '[db]\npassword = "hunter22"', "hunter22"],
  ["secrets.yaml", "db:\n  password: hunter22\n", "hunter22"],
  ["secrets/db", "hunter22\n", "hunter22"],
  ["api_key.txt", `${RANDOM}\n`, RANDOM],
  [".netrc", "machine a login me password hunter22", "hunter22"],
  [".npmrc", "//registry.example/:_authToken=npm_hunter22", "npm_hunter22"],
  [".pgpass", "db:5432:*:app:hunter22", "hunter22"],
  [".git/config", '[remote "origin"]\n\turl = https://me:hunter22@example.com/a.git', "hunter22"],
  ["docker-compose.yml", "environment:\n  - POSTGRES_PASSWORD=hunter22\n", "hunter22"],
  ["settings.py", "SECRET_KEY = 'hunter22'\n", "hunter22"],
  ["wp-config.php", "define('DB_PASSWORD', 'hunter22');", "hunter22"],
  ["prod.tfvars", 'db_password = "hunter22"', "hunter22"],
])("a secret in %s is masked wherever it shows: %s", (path, content, secret) => {
  expect(secretsOf(path, content).mask(`got ${secret}.`)).toMatch(/^got \[.*\]\.$/);
});

test.each(["id_rsa", "deploy_key", "keys/AuthKey.p8", "project-1a2b.json", ".env"])("a key in %s is masked", (path) => {
  const key = newKey();
  const secrets = secretsOf(path, path.endsWith("json") ? JSON.stringify({ key }) : `KEY="${key}"`);

  expect(linesOf(key).filter((line) => secrets.mask(line) === line)).toEqual([]);
});

test("a private key from anywhere is masked, and a password that is a plain word where it is set", () => {
  const secrets = secretsOf("credentials.json", '{"password": "sesame"}');

  expect(secrets.mask(newKey())).toBe("-----BEGIN PRIVATE KEY-----\n[private key]\n-----END PRIVATE KEY-----\n");
  expect(secrets.mask("{'password': 'sesame'} sesame seeds")).toMatch(/^[^m]*\} sesame seeds$/);
});

test.each([
  [".env", "PORT=8080\nDEBUG=true\nHOST=db-1.example.com\nMODEL=claude-sonnet-4-5-20250929\nEMPTY_TOKEN=\n"],
  [".env", "SORT_KEY=transaction_date\nTOKEN_EXPIRE_MINUTES=30\nBUCKET=reports-2026\nAPP=MonthlyReportBuilder2"],
  [".env", `SHEET_ID=${RANDOM}\nURL=https://example.com/v1/orders?page=2\nPASSWORD=$OTHER`],
  [".env.example", "API_KEY=your-api-key-goes-here"],
  ["settings.py", "password = read_password_from(vault)\n"],
  ["config.yaml", "key: customer_number_2\npassword: Please enter your password\n"],
  ["credentials.csv", `name,credential\nAda,Chartered Accountant\n`],
  ["keys.csv", `key,value\n${RANDOM},2\n`],
  ["orders.json", `{"token": "${RANDOM}"}`],
])("ordinary values in %s are left as they are: %s", (path, content) => {
  const secrets = secretsOf(path, content);

  expect([secrets.mask(content), secrets.files]).toEqual([content, []]);
});
