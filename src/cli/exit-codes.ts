export const EXIT = { done: 0, failed: 1, usage: 2, limit: 3, held: 4, interrupted: 130 } as const;
