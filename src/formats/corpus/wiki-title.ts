/** Normalises a title as MediaWiki does: the first letter is capitalised, and underscores become spaces. */
export function titleKey(title: string): string {
  const plain = title.replaceAll('_', ' ').trim().normalize('NFC');
  return plain.charAt(0).toUpperCase() + plain.slice(1);
}
