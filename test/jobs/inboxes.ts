import { once } from "node:events";
import { existsSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { companyProxy } from "../support/web-proxy.ts";
import { PYTHON } from "../support/world.ts";

export const MAIL_PASSWORD = "p@ss/w#rd?9 Zq";

const MAIL_SERVER = `
import asyncio, base64, email, email.policy, json, os, sys
from aiosmtpd.smtp import SMTP, AuthResult

class Inbox:
    async def handle_DATA(self, server, session, envelope):
        mood = open("mood").read() if os.path.exists("mood") else ""
        if mood[:1].isdigit():
            return mood
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        files = {part.get_filename(): base64.b64encode(part.get_payload(decode=True)).decode() for part in mail.iter_attachments()}
        heard = {"to": envelope.rcpt_tos, "subject": mail["subject"], "body": mail.get_body(("plain",)).get_content(), "files": files}
        print(json.dumps(heard), file=open("mails", "a"), flush=True)
        await asyncio.sleep(100 if mood == "silent" else 0)
        return "250 OK"

def check(server, session, envelope, mechanism, given):
    return AuthResult(success=given.password.decode() == sys.argv[1], handled=False)

async def main():
    serve = lambda: SMTP(Inbox(), hostname="mail", authenticator=check, auth_require_tls=False, auth_required=True)
    server = await asyncio.get_running_loop().create_server(serve, "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()

asyncio.run(main())
`;

/** A real one, with a password. Its mood is an SMTP reply, or "silent" for taking a mail and never saying so. */
export async function mailServer(world) {
  const server = execa(PYTHON, ["-c", MAIL_SERVER, MAIL_PASSWORD], { cwd: world.root, reject: false });
  onTestFinished(() => void server.kill("SIGKILL"));
  const [port] = await once(createInterface(server.stdout), "line");
  world.env.MAIL_PASSWORD = MAIL_PASSWORD;
  return {
    address: `mailto://me:\${MAIL_PASSWORD}@127.0.0.1:${port}?from=me@example.com&to=cfo@example.com`,
    mails: () =>
      existsSync(`${world.root}/mails`)
        ? world
            .read("../mails")
            .trim()
            .split("\n")
            .map((line) => JSON.parse(line))
        : [],
    setMood: (mood) => (mood ? world.write("../mood", mood) : rmSync(`${world.root}/mood`)),
  };
}

const ADAPTIVE_CARD = "application/vnd.microsoft.card.adaptive";

/** What a reader would see of a post, or nothing where the service refuses it or shows no message. */
const CHATS = {
  "discord.com": {
    url: "https://discord.com/api/webhooks/123456789012345678/SECRETabcdefghijklmnopqrstuvwxyz",
    shown: ({ content, embeds }) => (content?.length > 2000 ? undefined : (content ?? embeds?.[0].description)),
  },
  "chat.googleapis.com": {
    url: "https://chat.googleapis.com/v1/spaces/AAAA/messages?key=SECRETkey&token=SECRETtoken",
    shown: ({ text, thread, cardsV2, ...unknown }) => (Object.keys(unknown).length > 0 ? undefined : text),
  },
  "prod-1.westus.logic.azure.com": {
    url: "https://prod-1.westus.logic.azure.com/workflows/abc123/triggers/manual/paths/invoke?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=SECRETsig",
    shown: ({ attachments: [card] = [] }) =>
      card?.contentType === ADAPTIVE_CARD && card.content.body.map(({ text }) => text).join("\n"),
    takesAll: true,
  },
  "ntfy.sh": { url: "https://ntfy.sh/SECRETtopic", shown: ({ topic, message }) => topic && message },
  "hooks.slack.com": {
    url: "https://hooks.slack.com/services/T0000000/B0000000/SECRETabcdefghijklmnop",
    shown: ({ text, attachments }) => text || attachments?.[0].text,
  },
  "hooks.example.com": { url: "https://hooks.example.com/SECRETpath", shown: ({ type, text }) => type && text },
};

/** Stand-ins on loopback, behind a proxy that leads nowhere else. */
export async function chats(world) {
  const shown = Object.fromEntries(Object.keys(CHATS).map((host) => [host, []]));
  const server = createServer(async (request, response) => {
    const chat = CHATS[request.headers.host];
    const message = chat.shown(JSON.parse((await text(request)) || '{"type": "ping", "text": "ping"}'));
    if (message) shown[request.headers.host].push(message);
    response.writeHead(chat.takesAll ? 202 : message ? 200 : 400).end(request.headers.host === "ntfy.sh" ? "{}" : "ok");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const routes = Object.keys(CHATS).map((host) => [host, `http://127.0.0.1:${server.address().port}`]);
  const proxy = await companyProxy(world, Object.fromEntries(routes));
  const env = { HTTPS_PROXY: proxy.url, NODE_EXTRA_CA_CERTS: proxy.certificate };
  return { shown, env, urls: Object.values(CHATS).map(({ url }) => url) };
}
