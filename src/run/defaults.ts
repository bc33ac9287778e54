export const DEFAULTS = {
  maxSteps: 100,
  maxCost: 5,
  codeTimeout: 300,
  packages: ["pytest", "pandas", "matplotlib", "openpyxl"],
};
