/** What a page tells of a job. Times are ISO 8601. */
export interface JobStory {
  name: string;
  /** That of its worst period. */
  status: string;
  /** Such as its next run. */
  facts: string[];
  /** What is wrong with the job as a whole. */
  troubles: string[];
  /** Oldest first. */
  periods: PeriodStory[];
}

export interface PeriodStory {
  label: string;
  /** What tells it from other periods of the same date, such as a shop. Each has plots of its own. */
  series: string;
  state: string;
  /** Whether it still asks something of the user. */
  isOpen: boolean;
  /** Why it is not done. */
  reasons: string[];
  steps: NextStep[];
  /** Of the run that stands. */
  answer?: string;
  figures: Figure[];
  files: FileStory[];
  how?: string;
  /** What it gave before it was corrected. */
  replaced?: { answer: string; figures: Figure[] };
  /** Of a later run that was not committed. */
  doubted?: { result?: string; files: FileStory[] };
  sent: { what: string; state: string; cause?: string }[];
  /** What a model answered anew, for each run that asked one. */
  judged: { items: { item: string; answer: string }[]; cost: string; commands: string[] }[];
  /** Answers that the user has corrected since it ran. */
  corrections: string[];
  runs: { at: string; status: string; answer?: string; notes: string[] }[];
}

export type Figure = [label: string, value: number];

export interface NextStep {
  purpose: string;
  command: string;
}

export interface FileStory {
  name: string;
  /** Absent if there is nothing to open. */
  path?: string;
  note?: string;
}
