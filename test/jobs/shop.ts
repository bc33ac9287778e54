import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

const PAGE = 10;

export const ordersOf = (month, change = (order) => order) =>
  Array.from({ length: 21 }, (_, n) =>
    change({ id: `${month}-${n}`, region: n % 2 ? "north" : "south", amount: 10 + (n % 3) * Number(month.slice(-1)) }),
  );

/** A paged API of orders, and a ledger that keeps what is posted to it. */
export async function shop() {
  const state = { url: "", orders: ordersOf, reads: 0, posts: [], isDown: false, onPost: () => 200 };
  const server = createServer(async (request, response) => {
    const { searchParams: query, pathname } = new URL(request.url, "http://shop");
    if (request.method === "POST") {
      const body = JSON.parse(await text(request));
      const status = await state.onPost(body);
      if (status === 200) state.posts.push(body);
      return response.writeHead(status).end();
    }
    if (state.isDown) return response.writeHead(503).end();
    state.reads += 1;
    const [all, from] = [state.orders(query.get("month")), PAGE * Number(query.get("page"))];
    if (pathname === "/export")
      return response.end(`id,amount\n${all.map((each) => `${each.id},${each.amount}\n`).join("")}`);
    const key = request.headers.authorization;
    response.end(JSON.stringify({ data: all.slice(from, from + PAGE), more: from + PAGE < all.length, key }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  state.url = `http://127.0.0.1:${server.address().port}`;
  return state;
}

/** With Python's own client, which starts faster than the usual one. */
export const revenueAt = (url) => `import json, os
from urllib.request import Request, urlopen

from library import effect, source

@source
def _page(month: str, page: int) -> dict:
    headers = {"authorization": os.environ.get("SHOP_TOKEN", "")}
    return json.load(urlopen(Request(f"${url}/orders?month={month}&page={page}", headers=headers)))

@effect
def _book(month: str, what: str, total: float) -> None:
    urlopen("${url}/totals", json.dumps({"month": month, "what": what, "total": total}).encode())

def revenue(month: str) -> dict:
    """Books the month's total and count."""
    pages = [_page(month, 0)]
    while pages[-1]["more"]:
        pages.append(_page(month, len(pages)))
    amounts = [order["amount"] for page in pages for order in page["data"]]
    with open(f"total-{month}.txt", "w") as file:
        file.write(str(sum(amounts)))
    _book(month, "total", sum(amounts))
    _book(month, "count", len(amounts))
    return {"total": sum(amounts)}
`;
