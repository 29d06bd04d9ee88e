import type { PhraseLanguage } from '../phrases.js';

/** The offline model's stock sentences. `{name}` is the listener, and `{activity}` the speaker's. */
export interface SmallTalk {
  readonly space: string;
  readonly greetings: readonly string[];
  readonly openers: readonly string[];
  readonly greetingsBack: readonly string[];
  /** A question, and answers to it. */
  readonly topics: readonly (readonly [question: string, ...answers: string[]])[];
  readonly agreements: readonly string[];
  readonly surprises: readonly string[];
  readonly oldNews: readonly string[];
  readonly farewells: readonly string[];
  readonly nothingNew: string;
  readonly unsure: string;
  readonly recollection: string;
  /** About another resident, about the town, and about oneself. */
  readonly questions: readonly [string, string, string];
  readonly insights: {
    readonly friend: readonly string[];
    readonly news: string;
    readonly self: readonly string[];
  };
}

const english: SmallTalk = {
  space: ' ',
  greetings: [
    'Hello, {name}!',
    'Oh, {name}, good to see you.',
    'There you are, {name}.',
    'Ah, {name}, just the person.',
  ],
  openers: ['Have you got a minute?', 'How are things?', 'How are you today?'],
  greetingsBack: [
    'Hello, {name}. You have caught me {activity}, but I am glad of the company.',
    'Good to see you, {name}. I was just {activity}, so a chat is welcome.',
    'Oh, hello, {name}! All is well with me. I was in the middle of {activity}.',
  ],
  topics: [
    ['What is keeping you busy these days?', '{focus}'],
    ['What has been on your mind lately?', '{focus}'],
    [
      'Have you been sleeping well?',
      'Like a log, for once, and I feel much the better for it.',
      'Not really. I lie awake making lists of things I still have to do.',
    ],
    [
      'Do you think this weather will hold?',
      'I hope so. I have washing out, and no wish to run for it.',
      'I doubt it. The wind has gone round, and that usually means rain.',
    ],
    [
      'Have you read anything good lately?',
      'I am halfway through a long novel, and I keep staying up too late with it.',
      'Only the paper, I am afraid. I start books and then lose them round the house.',
    ],
    [
      'Have you any plans for the weekend?',
      'A long walk if it stays dry, and a long lie-in if it does not.',
      'Nothing grand. I owe a few people a letter, and the cupboards need sorting.',
    ],
    [
      'How do you find the town these days?',
      'Busier than it was, but people still stop to say hello, and I like that.',
      'Quiet, mostly. I grumble about it, but I would not live anywhere else.',
    ],
    [
      'Are you finding any time for yourself?',
      'A little, early in the morning, before anybody wants anything from me.',
      'Less than I would like. I keep promising myself a proper day off.',
    ],
    [
      'Have you cooked anything nice this week?',
      'A big pot of soup, which turned out better than I deserved.',
      'I tried a new recipe and burnt it, so it has been bread and cheese since.',
    ],
  ],
  agreements: [
    'I know just what you mean.',
    'That sounds like you.',
    'I can well believe it.',
    'Fair enough.',
    'That is good to know.',
  ],
  surprises: [
    'Really? Thank you for telling me.',
    'Well, that is worth knowing.',
    'That is interesting. I shall keep it in mind.',
  ],
  oldNews: ['Yes, so I hear.', 'I had heard that, yes.'],
  farewells: [
    'I had better get on. It was good to talk, {name}.',
    'Well, I must not keep you. Take care, {name}!',
    'Look at the time! Let us catch up again soon, {name}.',
  ],
  nothingNew: 'Much the same as ever, and I am not complaining.',
  unsure: 'I cannot say that I know anything about that.',
  recollection: 'What I remember is this:',
  questions: [
    'How do I get on with {name}?',
    'What is going on in town?',
    'How am I spending my days?',
  ],
  insights: {
    friend: [
      '{name} is someone I can always stop and talk to.',
      'I see a good deal of {name}, and I am glad of it.',
      'I would like to know {name} better.',
    ],
    news: 'This seems to matter to people here: {news}',
    self: [
      'My days have a steady rhythm, and it suits me.',
      'I am happiest when work leaves room for other people.',
      'I could make more time for what I care about most.',
    ],
  },
};

const french: SmallTalk = {
  space: ' ',
  greetings: [
    'Bonjour, {name} !',
    'Tiens, {name}, quel plaisir de te voir.',
    'Ah, te voilà, {name}.',
  ],
  openers: ['Tu as une minute ?', 'Comment se passe ta journée ?'],
  greetingsBack: [
    'Bonjour, {name}. Tout va bien, et une petite pause me fera du bien.',
    'Salut, {name} ! Ça va, merci, la journée file vite.',
  ],
  topics: [
    ['Qu’est-ce qui t’occupe en ce moment ?', '{focus}'],
    [
      'Tu as bien dormi ?',
      'Comme un loir, pour une fois, et ça se sent.',
      'Pas vraiment, j’ai pensé toute la nuit à ce qu’il me reste à faire.',
    ],
    [
      'Tu crois que le beau temps va durer ?',
      'Je l’espère, j’ai du linge dehors.',
      'J’en doute, le vent a tourné et ça sent la pluie.',
    ],
    [
      'Tu as des projets pour le week-end ?',
      'Une longue balade s’il fait beau, sinon la grasse matinée.',
      'Rien de spécial, j’ai des placards à ranger.',
    ],
    [
      'Tu as lu quelque chose de bien ?',
      'Un gros roman, qui me fait veiller trop tard.',
      'Seulement le journal, hélas.',
    ],
  ],
  agreements: ['Je te comprends.', 'Ça ne m’étonne pas.', 'C’est bon à savoir.'],
  surprises: ['Vraiment ? Merci de me le dire.', 'Ça alors, je m’en souviendrai.'],
  oldNews: ['Oui, on me l’a dit.', 'Oui, je le savais déjà.'],
  farewells: [
    'Je dois y aller. À bientôt, {name} !',
    'Je ne te retiens pas. Bonne journée, {name} !',
  ],
  nothingNew: 'Rien de neuf, et je ne m’en plains pas.',
  unsure: 'Je ne sais rien à ce sujet.',
  recollection: 'Voici ce dont je me souviens :',
  questions: [
    'Comment est-ce que je m’entends avec {name} ?',
    'Que se passe-t-il en ville ?',
    'Comment se passent mes journées ?',
  ],
  insights: {
    friend: ['Je peux toujours parler avec {name}.', 'J’aimerais mieux connaître {name}.'],
    news: 'Cela semble compter pour les gens d’ici : {news}',
    self: [
      'Mes journées ont un rythme qui me convient.',
      'Je devrais garder plus de temps pour les autres.',
    ],
  },
};

const chinese: SmallTalk = {
  space: '',
  greetings: ['{name}，你好！', '哎，{name}，真巧。', '{name}，是你啊。'],
  openers: ['有空聊两句吗？', '今天过得怎么样？'],
  greetingsBack: [
    '你好，{name}。我正在{activity}，正好歇一会儿。',
    '是{name}啊！我挺好的，刚才在{activity}。',
  ],
  topics: [
    ['你最近在忙什么？', '{focus}'],
    ['昨晚睡得好吗？', '难得睡了个好觉，今天精神多了。', '不太好，一直惦记着没做完的事。'],
    ['你看这天气还能晴几天？', '但愿一直晴着，我还晾着衣服呢。', '难说，风向变了，怕是要下雨。'],
    ['周末有什么打算？', '天好就出去走走，不好就睡个懒觉。', '没什么大事，想把家里收拾一下。'],
    ['最近看了什么好书？', '在看一本长篇小说，总是看到半夜。', '只看了看新闻，实在没有时间。'],
  ],
  agreements: ['我明白你的意思。', '可不是嘛。', '说得也是。'],
  surprises: ['真的吗？谢谢你告诉我。', '原来如此，我记下了。'],
  oldNews: ['是啊，我也听到了。', '这事我已经知道了。'],
  farewells: ['我得先走了，{name}，回头再聊。', '不耽误你了，{name}，再见！'],
  nothingNew: '还是老样子，没什么特别的。',
  unsure: '这件事我不太清楚。',
  recollection: '我记得的是：',
  questions: ['我和{name}相处得怎么样？', '镇上最近有什么事？', '我的日子过得怎么样？'],
  insights: {
    friend: ['我和{name}总是聊得来。', '我想多了解{name}一些。'],
    news: '大家似乎很关心这件事：{news}',
    self: ['我的生活很有规律，这样挺好。', '我应该多留些时间给身边的人。'],
  },
};

export const SMALL_TALK: Readonly<Record<PhraseLanguage, SmallTalk>> = { english, french, chinese };

/** Fills in a template in one pass, so that braces in the values stay text. */
export function fill(template: string, values: Readonly<Record<string, string>>): string {
  return template.replace(/\{(\w+)\}/g, (_, key: string) => values[key] ?? '');
}
