/** The version in package.json. */
export declare const VERSION: string;
