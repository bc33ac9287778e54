import { expect, test } from "vitest";
import { deployment, gate, upstream } from "../gateway/support/upstream.ts";
import { PRICED, proxy } from "./support/proxy.ts";

const open = async (answer) => proxy({ model_list: [deployment("m", await upstream(answer), PRICED)] });

test("a model that is listed outside a wildcard's access group is refused in every spelling", async () => {
  const server = await upstream();
  const model_list = [
    deployment("openai/*", server, { model: "openai/*" }, { access_groups: ["cheap"] }),
    deployment("openai/o3", server, { model: "openai/o3" }),
  ];
  const { chat, newKey } = await proxy({ model_list });
  const key = await newKey({ models: ["cheap"] });
  const names = ["gpt-4o", "o3", "responses/o3", "responses/responses/o3", "O3"];

  const replies = await Promise.all(names.map((name) => chat(key, { model: `openai/${name}` })));

  expect(replies.map(({ status }) => status)).toEqual([200, 403, 403, 403, 403]);
});

test.each([
  ["/user/new", { user_id: "u", team_id: "t" }],
  ["/user/new", { user_id: "u", teams: ["t"] }],
  ["/team/member_add", { team_id: "t", member: { role: "user", user_id: "u" } }],
])("after %s with %j, the team's limits apply to the user's keys", async (path, body) => {
  const { send, newKey, chat } = await open();
  await send("/team/new", { team_id: "t", max_budget: 1 });
  await send(path, body);
  const key = await newKey({ user_id: "u" });

  expect([(await chat(key)).status, (await chat(key)).status]).toEqual([200, 429]);
  expect((await send("/team/info?team_id=t")).body.team_info).toMatchObject({
    spend: 1,
    members_with_roles: [{ user_id: "u", role: "user" }],
  });
  expect((await send(path, { ...body, user_id: undefined, team_id: "none" })).body.error.message).toMatch(
    /no (such )?team/,
  );
  await send("/team/member_delete", { team_id: "t", user_id: "u" });
  expect((await chat(key)).status).toBe(200);
});

test("a member's own budget within a team binds that member alone", async () => {
  const { send, newKey, chat } = await open();
  await send("/team/new", { team_id: "t" });
  await send("/team/member_add", { team_id: "t", member: [{ user_id: "u" }], max_budget_in_team: 1 });
  const [own, other] = [await newKey({ team_id: "t", user_id: "u" }), await newKey({ team_id: "t" })];

  expect([(await chat(own)).status, (await chat(own)).status, (await chat(other)).status]).toEqual([200, 429, 200]);
});

test("keys are listed by filter and page, and all in full where nothing is asked", async () => {
  const { send } = await open();
  const tokens = [];
  for (const key_alias of ["a", "b", "c", "d"])
    tokens.push((await send("/key/generate", { key_alias, user_id: key_alias === "d" ? "v" : "u" })).body.token);
  const list = async (query) => (await send(`/key/list?${query}`)).body;

  expect(await list("user_id=u&size=2&page=2&sort_by=key_alias&sort_order=asc")).toEqual({
    keys: [tokens[2]],
    total_count: 3,
    current_page: 2,
    total_pages: 2,
  });
  expect((await list("key_alias=d&return_full_object=true")).keys).toMatchObject([{ user_id: "v" }]);
  expect((await list("")).keys.map(({ token }) => token).sort()).toEqual(tokens.toSorted());
  expect((await list("usr_id=u")).error.message).toContain("usr_id");
});

test("a key is blocked and unblocked", async () => {
  const { send, newKey, chat } = await open();
  const key = await newKey();
  const after = async (path) => [(await send(path, { key })).body.blocked, (await chat(key)).status];

  expect([await after("/key/block"), await after("/key/unblock")]).toEqual([
    [true, 403],
    [false, 200],
  ]);
});

test("a regenerated key keeps its limits, its files and its spend, even that of a call under way", async () => {
  const [held, asked] = [gate(), gate()];
  const { send, newKey, chat, openai } = await open(() => asked.open() ?? held);
  const old = await newKey({ max_budget: 1, key_alias: "kept" });
  const store = await openai(old).vectorStores.create({ name: "Notes" });
  const underWay = chat(old);
  await asked;

  const { key } = (await send(`/key/${old}/regenerate`, { rpm_limit: 9 })).body;
  held.open("Hi");
  await underWay;

  expect([(await chat(old)).status, (await chat(key)).status]).toEqual([401, 429]);
  expect((await openai(key).vectorStores.retrieve(store.id)).name).toBe("Notes");
  expect((await send("/key/regenerate", { key })).body).toMatchObject({ key_alias: "kept", spend: 1, rpm_limit: 9 });
});

test("an alias blocks its key, and a mistyped one changes nothing", async () => {
  const { send, chat, newKey } = await proxy({ model_list: [deployment("m", await upstream())] });
  const key = await newKey({ key_alias: "reports" });
  for (const key_alias of ["twin", "twin"]) await newKey({ key_alias });
  const after = async (path, body) => [(await send(path, body)).status, (await chat(key)).status];

  expect(await after("/key/delete", { key_aliases: ["reprots"] })).toEqual([404, 200]);
  expect(await after("/key/delete", { key_aliases: ["reports", "reprots"] })).toEqual([404, 200]);
  expect(await after("/key/block", { key_alias: "reprots" })).toEqual([404, 200]);
  expect(await after("/key/block", { key_alias: "twin" })).toEqual([400, 200]);
  expect(await after("/key/block", { key_alias: "reports" })).toEqual([200, 403]);
  expect(await after("/key/unblock", { key: "reports" })).toEqual([200, 200]);
  expect(await after("/key/delete", { key_aliases: ["reports"] })).toEqual([200, 401]);
});
