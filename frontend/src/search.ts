/** Make a test that passes what holds every word of a search, in any case and order. */
export function searchFor(search: string): (...facts: (string | null | undefined)[]) => boolean {
  const terms = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (...facts) => {
    if (!terms.length) return true;
    const text = facts.join(" ").toLowerCase();
    return terms.every((term) => text.includes(term));
  };
}
