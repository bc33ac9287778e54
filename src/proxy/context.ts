import type { HttpBindings } from "@hono/node-server";
import type { Context, Hono } from "hono";
import type { Caller } from "./caller.ts";
import type { Services } from "./services.ts";
import type { Session } from "./session.ts";

interface Environment {
  Bindings: HttpBindings;
  Variables: { caller: Caller; services: Services; session?: Session };
}

export type App = Hono<Environment>;
export type Exchange = Context<Environment>;
