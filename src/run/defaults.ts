export const DEFAULTS = {
  outageWait: 180,
  maxSteps: 100,
  maxCost: 5,
  codeTimeout: 300,
  packages: ["pytest", "pandas", "matplotlib", "openpyxl", "python-calamine", "chardet", "formualizer"],
};
