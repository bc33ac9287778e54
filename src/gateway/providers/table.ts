import type { DeploymentParams } from "../config/deployment-schema.ts";
import { awsKeysIn, lacksRegion } from "../credentials/aws-settings.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import type { ChatRequest } from "../model.ts";

export type Param = keyof ChatRequest;

/** A vendor and its quirks. */
export interface Provider {
  /** Loads the SDK. */
  open(endpoint: Endpoint): Promise<Adapter>;
  /** Its usual address. Empty where it needs none or its SDK knows it, and absent where the user must give one. */
  url?: string;
  urlVariables?: string[];
  /** A provider that lists none needs no key. */
  keyVariables?: string[];
  isKeyOptional?: boolean;
  /** What to check when a call without a key is refused. */
  otherCredentials?(env: NodeJS.ProcessEnv): string;
  /** A setting without which no call can work, and how to give it. */
  lacks?(params: DeploymentParams, env: NodeJS.ProcessEnv): string | undefined;
  /** Its id in the price list. */
  prices?: string;
  /** It runs on the user's own machine: calls are free, and its adapter knows the context size. */
  isLocal?: boolean;
  /** It is a server that people run themselves, wherever it is. */
  isFree?: boolean;
  /** Where this is given, every other model's context is known to be large without a look at the price list. */
  smallModels?: RegExp;
  /** The parameters that a model cannot take. */
  refuses?(model: string, request: ChatRequest): Param[];
  /** Whether the model cannot be made to call a tool. */
  cannotForceTools?: boolean;
}

const openAi = async (endpoint: Endpoint) => (await import("./openai.ts")).openAi(endpoint);

const SAMPLING: Param[] = ["temperature", "top_p", "top_k"];
const PENALTIES: Param[] = ["presence_penalty", "frequency_penalty", "logit_bias"];
const ONLY_OPENAI: Param[] = ["file_search", "service_tier"];
const CLAUDE_REFUSES: Param[] = [...SAMPLING, ...PENALTIES, "seed", ...ONLY_OPENAI];

/** A file of credentials may name the project too. */
const PROJECT_VARIABLES = [
  "VERTEXAI_PROJECT",
  "GOOGLE_CLOUD_PROJECT",
  "VERTEXAI_CREDENTIALS",
  "GOOGLE_APPLICATION_CREDENTIALS",
];

function openAiRefuses(model: string, { reasoning_effort }: ChatRequest): Param[] {
  const reasons =
    /^(responses\/)?(gpt-[5-9]|o\d)/.test(model) && !model.includes("-chat") && reasoning_effort !== "none";
  if (reasons) return [...SAMPLING, ...PENALTIES, "stop"];
  if (model.startsWith("responses/")) return ["top_k", ...PENALTIES, "stop", "seed"];
  return /^gpt-[34]/.test(model) ? ["top_k", "reasoning_effort"] : [];
}

function googleRefuses(model: string): Param[] {
  if (model.startsWith("claude")) return CLAUDE_REFUSES;
  return [...(/^gemini-(3\.[6-9]|[4-9])/.test(model) ? SAMPLING : []), ...PENALTIES, ...ONLY_OPENAI];
}

/** Name, address, key variables and price list of each vendor that copies OpenAI. NAME_API_BASE overrides the address. */
const VENDORS: [name: string, url: string | undefined, keys: string, prices?: string][] = [
  ["ai21", "https://api.ai21.com/studio/v1", "AI21_API_KEY"],
  ["azure_ai", undefined, "AZURE_AI_API_KEY", "azure"],
  ["baseten", "https://inference.baseten.co/v1", "BASETEN_API_KEY", "baseten"],
  ["cerebras", "https://api.cerebras.ai/v1", "CEREBRAS_API_KEY", "cerebras"],
  ["codestral", "https://codestral.mistral.ai/v1", "CODESTRAL_API_KEY", "mistral"],
  ["cohere", "https://api.cohere.ai/compatibility/v1", "COHERE_API_KEY", "cohere"],
  ["cohere_chat", "https://api.cohere.ai/compatibility/v1", "COHERE_API_KEY", "cohere"],
  ["dashscope", "https://dashscope-intl.aliyuncs.com/compatible-mode/v1", "DASHSCOPE_API_KEY"],
  ["databricks", undefined, "DATABRICKS_API_KEY", "databricks"],
  ["deepinfra", "https://api.deepinfra.com/v1/openai", "DEEPINFRA_API_KEY"],
  ["deepseek", "https://api.deepseek.com/v1", "DEEPSEEK_API_KEY", "deepseek"],
  ["fireworks_ai", "https://api.fireworks.ai/inference/v1", "FIREWORKS_AI_API_KEY FIREWORKS_API_KEY", "fireworks"],
  ["github", "https://models.github.ai/inference", "GITHUB_API_KEY"],
  ["groq", "https://api.groq.com/openai/v1", "GROQ_API_KEY", "groq"],
  ["huggingface", "https://router.huggingface.co/v1", "HF_TOKEN HUGGINGFACE_API_KEY"],
  ["litellm_proxy", undefined, "LITELLM_PROXY_API_KEY"],
  ["mistral", "https://api.mistral.ai/v1", "MISTRAL_API_KEY", "mistral"],
  ["moonshot", "https://api.moonshot.ai/v1", "MOONSHOT_API_KEY", "moonshotai"],
  ["nebius", "https://api.studio.nebius.ai/v1", "NEBIUS_API_KEY"],
  ["novita", "https://api.novita.ai/v3/openai", "NOVITA_API_KEY", "novita"],
  ["nvidia_nim", "https://integrate.api.nvidia.com/v1", "NVIDIA_NIM_API_KEY"],
  ["openrouter", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY", "openrouter"],
  ["perplexity", "https://api.perplexity.ai", "PERPLEXITYAI_API_KEY PERPLEXITY_API_KEY", "perplexity"],
  ["sambanova", "https://api.sambanova.ai/v1", "SAMBANOVA_API_KEY"],
  ["together_ai", "https://api.together.xyz/v1", "TOGETHERAI_API_KEY TOGETHER_API_KEY", "together"],
  ["xai", "https://api.x.ai/v1", "XAI_API_KEY", "x-ai"],
  ["zai", "https://api.z.ai/api/paas/v4", "ZAI_API_KEY", "zai"],
];

const SERVERS: [name: string, url?: string][] = [
  ["hosted_vllm"],
  ["openai_like"],
  ["lm_studio", "http://127.0.0.1:1234/v1"],
  ["llamafile", "http://127.0.0.1:8080/v1"],
  ["llama_cpp", "http://127.0.0.1:8080/v1"],
];

function compatible(name: string, rest: Partial<Provider>): [string, Provider] {
  return [
    name,
    { open: openAi, urlVariables: [`${name.toUpperCase()}_API_BASE`], refuses: () => ["file_search"], ...rest },
  ];
}

export const OLLAMA: Provider = {
  open: async (endpoint) => (await import("./ollama.ts")).ollama(endpoint),
  url: "http://127.0.0.1:11434",
  urlVariables: ["OLLAMA_API_BASE", "OLLAMA_HOST"],
  keyVariables: ["OLLAMA_API_KEY"],
  isKeyOptional: true,
  isLocal: true,
  cannotForceTools: true,
  refuses: () => ["logit_bias", ...ONLY_OPENAI],
};

const NATIVE: Record<string, Provider> = {
  openai: {
    open: openAi,
    url: "https://api.openai.com/v1",
    urlVariables: ["OPENAI_BASE_URL", "OPENAI_API_BASE"],
    keyVariables: ["OPENAI_API_KEY"],
    prices: "openai",
    smallModels: /^(gpt-3|gpt-4(?![o.])|computer-use|text-)/,
    refuses: openAiRefuses,
  },
  azure: {
    open: openAi,
    urlVariables: ["AZURE_API_BASE", "AZURE_OPENAI_ENDPOINT"],
    keyVariables: ["AZURE_API_KEY", "AZURE_OPENAI_API_KEY"],
    prices: "azure",
    refuses: openAiRefuses,
  },
  anthropic: {
    open: async (endpoint) => (await import("./anthropic.ts")).anthropic(endpoint),
    url: "https://api.anthropic.com",
    urlVariables: ["ANTHROPIC_BASE_URL", "ANTHROPIC_API_BASE"],
    keyVariables: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"],
    prices: "anthropic",
    smallModels: /^claude-(1|instant)/,
    refuses: () => CLAUDE_REFUSES,
  },
  gemini: {
    open: async (endpoint) => (await import("./gemini.ts")).gemini(endpoint),
    url: "https://generativelanguage.googleapis.com",
    urlVariables: ["GEMINI_API_BASE", "GOOGLE_GEMINI_BASE_URL"],
    keyVariables: ["GEMINI_API_KEY", "GOOGLE_API_KEY"],
    prices: "google",
    smallModels: /^(?!gemini-\d)/,
    refuses: googleRefuses,
  },
  vertex_ai: {
    open: async (endpoint) => (await import("./vertex.ts")).vertex(endpoint),
    url: "",
    urlVariables: ["VERTEXAI_API_BASE"],
    otherCredentials: () => "vertex_credentials or GOOGLE_APPLICATION_CREDENTIALS",
    lacks: ({ vertex_project, vertex_credentials }, env) =>
      vertex_project || vertex_credentials || PROJECT_VARIABLES.some((name) => env[name])
        ? undefined
        : "a project. Set vertex_project or VERTEXAI_PROJECT",
    prices: "google",
    refuses: googleRefuses,
  },
  bedrock: {
    open: async (endpoint) => (await import("./bedrock.ts")).bedrock(endpoint),
    url: "",
    urlVariables: ["AWS_BEDROCK_RUNTIME_ENDPOINT", "AWS_ENDPOINT_URL_BEDROCK_RUNTIME"],
    keyVariables: ["AWS_BEARER_TOKEN_BEDROCK"],
    isKeyOptional: true,
    otherCredentials: awsKeysIn,
    lacks: lacksRegion,
    prices: "aws",
    refuses: (model) =>
      /claude-(\w+-4-[7-9]|[a-z]+-[5-9])/.test(model)
        ? CLAUDE_REFUSES
        : ["top_k", ...PENALTIES, "seed", ...ONLY_OPENAI],
  },
  ollama: OLLAMA,
  ollama_chat: OLLAMA,
  local: {
    open: async ({ model, env }) => (await import("./local/local.ts")).localModel(model, env),
    url: "",
    isLocal: true,
    refuses: () => ["tools", ...ONLY_OPENAI],
  },
};

export const PROVIDERS = new Map([
  ...Object.entries(NATIVE),
  ...VENDORS.map(([name, url, keys, prices]) => compatible(name, { url, keyVariables: keys.split(" "), prices })),
  ...SERVERS.map(([name, url]) =>
    compatible(name, {
      url,
      keyVariables: [`${name.toUpperCase()}_API_KEY`],
      isKeyOptional: true,
      isFree: name !== "openai_like",
    }),
  ),
]);
