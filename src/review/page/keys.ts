import { useLayoutEffect } from 'preact/hooks';

/** Binds keyboard shortcuts while the component is mounted. They are ignored while a field or a dialog has focus. */
export function useKeys(keys: Record<string, () => void>): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent): void => {
      const isTyping = (event.target as Element).matches(
        'input:not([type=checkbox], [type=range]), select, dialog, dialog *',
      );
      const isSliding = event.key.startsWith('Arrow') && (event.target as Element).matches('input');
      if (isTyping || isSliding || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
      event.preventDefault();
      keys[event.key]();
    };
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  });
}
