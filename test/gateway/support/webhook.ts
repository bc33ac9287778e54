import { json, upstream } from "./upstream.ts";

/** Answers as Rubrik's service does, and forbids the calls that `isForbidden` picks. */
export function rubrikWebhook(isForbidden) {
  return upstream(({ url, body }) => {
    if (url !== "/v1/after_completion/openai/v1") return json({});
    const [{ message }] = body.response.choices;
    const tool_calls = message.tool_calls.filter((call) => !isForbidden(call.function));
    return json({
      ...body.response,
      choices: [{ message: { ...message, content: "Not under this policy.", tool_calls } }],
    });
  });
}

export const rubrikAt = ({ url }, params = {}) => [
  {
    guardrail_name: "policy",
    litellm_params: { guardrail: "rubrik", mode: "post_call", default_on: true, api_base: url, ...params },
  },
];
