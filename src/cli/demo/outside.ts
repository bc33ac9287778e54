import { once } from "node:events";
import { createServer as createWebServer, type RequestListener } from "node:http";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { type ChatRequest, textOf } from "../../gateway/model.ts";

export interface Facts {
  payments: [date: string, payee: string, amount: number][];
  /** The recorded answer for each payee. */
  judged: Record<string, string>;
}

/** The demo's bank, its model for judging and its mail server, on loopback. */
export async function startOutside(facts: Facts) {
  const mails: string[] = [];
  const [web, mail] = await Promise.all([
    listen(createWebServer(answering(facts))),
    listen(createServer((socket) => takeMail(socket, mails))),
  ]);
  return {
    bank: `http://${web}/payments`,
    model: `http://${web}/v1`,
    address: `mailto://${mail}?from=jarvis@example.com&to=me@example.com`,
    mails,
  };
}

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

function answering({ payments, judged }: Facts): RequestListener {
  return async (request, response) => {
    response.setHeader("connection", "close");
    if (request.method === "GET") {
      const month = new URL(request.url ?? "", "http://bank").searchParams.get("month");
      const due = payments.filter(([date]) => date.slice(0, 7) === month);
      return void response.end(JSON.stringify(due.map(([date, payee, amount]) => ({ date, payee, amount }))));
    }
    const { messages } = (await json(request)) as ChatRequest;
    const items: { id: number; item: string }[] = JSON.parse(messages.slice(-1).map(textOf).join(""));
    const content = JSON.stringify({ answers: items.map(({ id, item }) => ({ id, answer: judged[item] })) });
    const chunk = { choices: [{ index: 0, delta: { content }, finish_reason: "stop" }] };
    response.setHeader("content-type", "text/event-stream").end(`data: ${JSON.stringify(chunk)}\n\ndata: [DONE]\n\n`);
  };
}

/** As much of SMTP as one sender needs. */
function takeMail(socket: Socket, mails: string[]): void {
  let lines: string[] | undefined;
  socket.write("220 demo\r\n");
  createInterface({ input: socket, crlfDelay: Infinity })
    .on("error", () => socket.destroy())
    .on("line", (line) => {
      if (lines && line !== ".") return void lines.push(line);
      if (lines) mails.push(lines.join("\r\n"));
      lines = /^data$/i.test(line) ? [] : undefined;
      socket.write(lines ? "354 Go on\r\n" : /^quit$/i.test(line) ? "221 Bye\r\n" : "250 OK\r\n");
    });
}
