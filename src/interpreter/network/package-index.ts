import { homedir } from "node:os";
import { join } from "node:path";
import { readTextFile } from "../../common/text-file.ts";

const PYPI = "https://pypi.org";
/** Many a mirror lists its packages and leaves the files here. */
const PYPI_FILES = "https://files.pythonhosted.org";
const INDEX_SETTING = /^((pip|uv)_)?((extra_)?index(_url)?|default_index|find_links)$/;

/** Where the user's pip gets packages, and through which proxy. The venv's own pip.conf is passed over: code can write it. */
export class PackageIndex {
  readonly #settings: [name: string, value: string][];

  constructor(private readonly env: NodeJS.ProcessEnv) {
    const home = env.HOME || homedir();
    const folders = [
      ...["/etc", "/etc/xdg/pip", "/Library/Application Support/pip", join(home, "Library/Application Support/pip")],
      ...[join(home, ".pip"), join(env.XDG_CONFIG_HOME || join(home, ".config"), "pip")],
    ];
    const files = [...folders.map((folder) => join(folder, "pip.conf")), env.PIP_CONFIG_FILE || []].flat();
    const inFiles = files.flatMap((file) => [...textOf(file).matchAll(/^([\w-]+)[ \t]*[=:](.*(?:\n[ \t]+.*)*)/gm)]);
    const variables = Object.entries(env).filter(([name]) => /^(PIP|UV)_/.test(name));
    this.#settings = [...inFiles.map(([, ...setting]) => setting), ...variables].map(([name = "", value = ""]) => [
      name.toLowerCase().replaceAll("-", "_"),
      value.trim(),
    ]);
  }

  has(url: URL): boolean {
    const values = this.#settings.flatMap(([name, value]) => (INDEX_SETTING.test(name) ? value : []));
    const named = values.flatMap((value) => value.match(/https?:\/\/\S+/g) ?? []).filter((it) => URL.canParse(it));
    const isReplaced = this.#settings.some(([name, value]) => value && /^(pip_)?index_url$/.test(name));
    return [...named, PYPI_FILES, ...(isReplaced ? [] : [PYPI])].some((index) => new URL(index).origin === url.origin);
  }

  proxyFor({ protocol, hostname }: URL): URL | undefined {
    const variable = (name: string) => this.env[name] || this.env[name.toUpperCase()];
    const direct = (variable("no_proxy") ?? "").split(/[\s,]+/).map((it) => it.replace(/^\*?\.|:\d+$/g, ""));
    const isDirect = direct.some((it) => it === "*" || (it && `.${hostname}`.endsWith(`.${it}`)));
    const own = this.#settings.findLast(([name]) => /^(pip_)?proxy$/.test(name))?.[1];
    const proxy = own || (isDirect ? "" : variable(`${protocol.slice(0, -1)}_proxy`) || variable("all_proxy"));
    return proxy ? new URL(proxy.includes("://") ? proxy : `http://${proxy}`) : undefined;
  }
}

/** pip does without a file that it cannot read. */
function textOf(file: string): string {
  try {
    return readTextFile(file) ?? "";
  } catch {
    return "";
  }
}
