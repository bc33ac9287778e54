"""smolagents' CodeAgent as it comes, allowed to import the data packages. The last line printed is the outcome."""

import json
import sys

from smolagents import AgentError, CodeAgent, OpenAIServerModel

PACKAGES = ["pandas", "numpy", "scipy", "sklearn", "matplotlib", "csv", "json"]

url, max_steps = sys.argv[1:]
model = OpenAIServerModel("model", api_base=url, api_key="none", client_kwargs={"timeout": None, "max_retries": 0})
imports = [*PACKAGES, *(f"{name}.*" for name in PACKAGES)]
agent = CodeAgent(tools=[], model=model, additional_authorized_imports=imports, max_steps=int(max_steps))
try:
    status, answer = "done", str(agent.run(sys.stdin.read()))
except AgentError:
    status, answer = "failed", ""
unusable = sum(type(getattr(step, "error", None)).__name__ == "AgentParsingError" for step in agent.memory.steps)
print("\n" + json.dumps({"status": status, "answer": answer, "unusable": unusable}))
