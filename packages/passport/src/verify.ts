import type { User } from '@shibkit/core';

type Done = (error: unknown, user?: object | false | null, info?: object) => void;

/** Turns shibkit's user into the app's. Either call `done`, or leave it out and return the user; false refuses. */
export type Verify<Role extends string = string> = (user: User<Role>, done: Done) => unknown;

export interface Verified {
  /** Absent if the app refuses. */
  own?: object;
  info?: object;
}

export async function verified(verify: Verify | undefined, user: User): Promise<Verified> {
  if (!verify) return { own: user };
  const [own, info] = await new Promise<[unknown, object?]>((resolve, reject) => {
    const returned = verify(user, (error, result, details) => (error ? reject(error) : resolve([result, details])));
    // @nestjs/passport passes a function without declared parameters, which calls done before it resolves.
    Promise.resolve(returned).then((result) => verify.length < 2 && resolve([result]), reject);
  }).catch((cause) => {
    // Express takes a falsy error, or the word "route", for leave to go on.
    throw cause instanceof Error ? cause : new Error('The verify callback failed.', { cause });
  });
  return { own: own || undefined, info };
}
