// Everything from the server goes into the page as text, never as markup.
const REFRESH_MS = 15_000;

const find = (selector) => document.querySelector(selector);
const count = (number) => number.toLocaleString("en-US");
const dollars = (amount) =>
  amount.toLocaleString("en-US", { style: "currency", currency: "USD", maximumFractionDigits: amount < 1 ? 4 : 2 });

let masterKey = sessionStorage.getItem("key") ?? "";

async function refresh() {
  try {
    const response = await fetch("/ui/data", { headers: { authorization: `Bearer ${masterKey}` } });
    if (response.status === 401 || response.status === 403) return signOut(masterKey && "That is not the master key.");
    const data = await response.json();
    if (!response.ok) throw new Error(data.error.message);
    sessionStorage.setItem("key", masterKey);
    draw(data);
    showMain(true, "");
  } catch (error) {
    find("#problem").textContent = `The figures could not be loaded: ${error.message}`;
  }
}

function signOut(problem) {
  masterKey = "";
  sessionStorage.removeItem("key");
  showMain(false, problem);
  find("#key").focus();
}

function showMain(isShown, problem) {
  find("main").hidden = !isShown;
  find("form").hidden = isShown;
  find("#sign-out").hidden = !masterKey;
  find("#problem").textContent = problem;
}

function draw({ days, deployments, keys, keyless, deleted, teams, models, tags }) {
  drawSpend(days);
  drawTable("#deployments", deployments, "", {
    Group: (each) => each.group,
    Model: (each) => [each.model, element("small", "", each.api_base ?? "")],
    State: (each) => [badge(each.state), element("small", "", each.detail)],
    "#Answered": (each) => count(each.successes),
    "#Failed": (each) => count(each.failures),
  });
  const limits = {
    Models: (each) => each.models.join(", ") || "all",
    State: (each) => [badge(each.state), element("small", "", each.by ? `by ${each.by}` : "")],
    "#This period": (each) => dollars(each.spend),
    "#Budget": ({ max_budget, budget_duration }) =>
      max_budget === null ? "none" : dollars(max_budget) + (budget_duration ? ` / ${budget_duration}` : ""),
  };
  const teamName = (id) => teams.find((team) => team.team_id === id)?.team_alias ?? id ?? "";
  const bySpend = (accounts) => accounts.toSorted((a, b) => b.spend - a.spend);
  drawTable("#keys", bySpend(keys), "No keys yet. POST /key/generate makes one.", {
    Key: (each) => [each.key_alias ?? each.user_id ?? "", element("small", "", each.key_name)],
    Team: (each) => teamName(each.team_id),
    ...limits,
    "#Last 30 days": (each) => dollars(each.logged),
  });
  const rest = Object.entries({ "Deleted keys": deleted, "Master key and tokens": keyless });
  const others = rest.filter(([, spend]) => spend > 0);
  const total = keys.reduce((sum, key) => sum + key.logged, deleted + keyless);
  drawFooter("#keys", total > 0 ? [...others, ["Total", total]] : []);
  drawTable("#teams", bySpend(teams), "No teams yet. POST /team/new makes one.", {
    Team: (each) => teamName(each.team_id),
    ...limits,
  });
  const totals = {
    Name: (each) => each.name,
    "#Calls": (each) => count(each.calls),
    "#Spend": (each) => dollars(each.spend),
  };
  drawTable("#models", models, "No calls yet.", totals);
  drawTable("#tags", tags, "No call has had a tag.", totals);
}

function drawSpend(days) {
  const total = (field) => days.reduce((sum, day) => sum + day[field], 0);
  const figures = {
    Total: dollars(total("spend")),
    "Today (UTC)": dollars(days.at(-1).spend),
    Calls: count(total("calls")),
    Tokens: count(total("prompt_tokens") + total("completion_tokens")),
  };
  const pairs = Object.entries(figures).map(([name, figure]) =>
    element("div", "", element("dt", "", name), element("dd", "", figure)),
  );
  find("#summary").replaceChildren(...pairs);

  const highest = Math.max(...days.map((day) => day.spend));
  const bars = days.map(({ name, spend, calls }) => {
    const bar = element("div", "");
    bar.title = `${name}: ${dollars(spend)} in ${count(calls)} calls`;
    bar.style.height = `${spend && Math.max(1, (100 * spend) / highest)}%`;
    return bar;
  });
  find("#chart").replaceChildren(...bars);
  const labels = [days[0].name, `highest day ${dollars(highest)}`, days.at(-1).name];
  find("#axis").replaceChildren(...labels.map((label) => element("span", "", label)));
}

/** A heading that starts with # marks a column of numbers. */
function drawTable(selector, items, whenEmpty, columns) {
  const row = (tag, contentOf) =>
    element(
      "tr",
      "",
      ...Object.keys(columns).map((name) =>
        element(tag, name.startsWith("#") ? "number" : "", ...[contentOf(name)].flat()),
      ),
    );
  const rows = items.map((item) => row("td", (name) => columns[name](item)));
  const table = element(
    "table",
    "",
    row("th", (name) => name.replace("#", "")),
    ...rows,
  );
  find(selector).replaceChildren(items.length > 0 ? table : element("small", "", whenEmpty));
}

/** Rows of a name and an amount, which stands under the table's last column. */
function drawFooter(selector, amounts) {
  const place = find(selector);
  const table = place.querySelector("table") ?? place.appendChild(element("table", ""));
  const colSpan = Math.max(1, table.querySelectorAll("th").length - 1);
  for (const [name, amount] of amounts) {
    const label = Object.assign(element("td", "", name), { colSpan });
    table.append(element("tr", "", label, element("td", "number", dollars(amount))));
  }
}

function badge(state) {
  return element("span", state, `● ${state}`);
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

find("form").addEventListener("submit", (event) => {
  event.preventDefault();
  masterKey = find("#key").value.trim();
  find("#key").value = "";
  refresh();
});
find("#sign-out").addEventListener("click", () => {
  signOut("");
  location.reload();
});
setInterval(() => find("main").hidden || document.hidden || refresh(), REFRESH_MS);
refresh();
