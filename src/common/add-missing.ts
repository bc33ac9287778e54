export function addMissing(list: string[], items: string[] = []): void {
  list.push(...items.filter((item) => !list.includes(item)));
}
