// The job that every agent is given.
export const GOAL = "Read every page of the report.";
export const DESCRIPTION = "Reads one page.";
export const readPage = (page) =>
  `Page ${page}.\n${`Line of page ${page}, with words and figures such as 12.5.\n`.repeat(45)}`.slice(0, 2048);
