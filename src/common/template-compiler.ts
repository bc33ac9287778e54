import Handlebars from "handlebars";

/** A missing variable is an error, and nothing is escaped: values stay text and are never read as templates. */
export const OPTIONS = { strict: true, noEscape: true };

export function compile(source: string): (variables: object) => string {
  return Handlebars.compile(source, { ...OPTIONS });
}
