/** What the review of a final answer can show of the files, and where it leaves the user's verdict. */
export interface AnswerReview {
  /** Empty if no file was changed. */
  short(width: number): Promise<string>;
  whole(): Promise<string>;
  /** Set once the user has said no to the answer. */
  isRefused: boolean;
}
