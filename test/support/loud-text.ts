/** Text that would end a fence, a fold, a tag or a line, mention someone, or command a CI runner, if it were not kept as text. */
export const LOUD = [
  'a`b``c',
  '</details></script><img src=x onerror="window.ran=1">',
  '\n```\n# Heading\n~~~\n',
  '\n::error::loud\r::add-mask::x\n',
  '##[error]loud',
  '\n/merge\n',
  '@team #12 [link](https://example.org) www.example.org **bold** | ]]> &amp; %0A \\',
].join(' ');
