import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DeploymentParams } from "../config/deployment-schema.ts";

/** From the config, the environment or the profile. It is read without the SDK, which is slow to load. */
export function awsRegion(params: DeploymentParams, env: NodeJS.ProcessEnv): string | undefined {
  const named = params.aws_region_name || env.AWS_REGION_NAME || env.AWS_REGION || env.AWS_DEFAULT_REGION;
  if (named) return named;
  const profile = params.aws_profile_name || env.AWS_PROFILE || "default";
  const folder = join(env.HOME ?? "", ".aws");
  const files = [
    env.AWS_CONFIG_FILE || join(folder, "config"),
    env.AWS_SHARED_CREDENTIALS_FILE || join(folder, "credentials"),
  ];
  return files
    .flatMap(sectionsIn)
    .filter((section) => section.match(/^\s*(?:profile\s+)?"?([^\]"]*?)"?\s*\]/)?.[1] === profile)
    .map((section) => section.match(/^region\s*=\s*([\w-]+)/m)?.[1])
    .find(Boolean);
}

export function lacksRegion(params: DeploymentParams, env: NodeJS.ProcessEnv): string | undefined {
  return awsRegion(params, env) ? undefined : "a region. Set aws_region_name or AWS_REGION";
}

export function awsKeysIn(env: NodeJS.ProcessEnv): string {
  return `the AWS credentials. AWS_ACCESS_KEY_ID is ${env.AWS_ACCESS_KEY_ID ? "set" : "not set"}, and AWS_BEARER_TOKEN_BEDROCK is not set`;
}

function sectionsIn(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split(/^\s*\[/m);
  } catch {
    return [];
  }
}
