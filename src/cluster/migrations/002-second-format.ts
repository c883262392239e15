export const secondFormat = `
-- Whether the pages stored so far have been read for action links; see cluster/action-links.ts.
ALTER TABLE crawls ADD "actionsJudged" boolean NOT NULL DEFAULT false;
`;
