#include "index/encode/stop_words.h"

#include "absl/strings/str_split.h"
#include "index/encode/language.h"

namespace barrow::analysis {
namespace {

struct List {
  absl::string_view language;
  // Those of the words that negate. Only version 1 drops them.
  absl::string_view negations;
  absl::string_view words;
};

// Articles, pronouns, auxiliaries, prepositions and conjunctions.
constexpr List kLists[] = {
    {"english",
     /*negations=*/
     "no not nor neither cannot without isn't aren't wasn't weren't haven't "
     "hasn't hadn't don't doesn't didn't won't wouldn't shouldn't can't "
     "couldn't",
     "a an the this that these those each every either neither some any all "
     "both few many much more most other another such own same no not nor "
     "i me my mine myself we us our ours ourselves you your yours yourself "
     "yourselves he him his himself she her hers herself it its itself "
     "they them their theirs themselves who whom whose which what when where "
     "why how there here "
     "am is are was were be been being have has had having do does did doing "
     "done will would shall should can cannot could may might must "
     "i'm i've i'd i'll we're we've we'd we'll you're you've you'd you'll he's "
     "he'd he'll she's she'd she'll it's they're they've they'd they'll "
     "that's there's what's who's let's isn't aren't wasn't weren't haven't "
     "hasn't hadn't don't doesn't didn't won't wouldn't shouldn't can't "
     "couldn't "
     "about above across after against along among around at before behind "
     "below between by down during for from in into of off on onto out over "
     "per through to toward towards under until up upon via with within "
     "without "
     "and or but if because as since so than then though although while "
     "whether yet however thus therefore "
     "also again just only too very once ever even still"},
    {"danish",
     /*negations=*/"ikke",
     "og i at det en et den de der som er var har havde på til af for med om "
     "fra ikke jeg du han hun vi men eller sig sin skal kan vil så"},
    {"dutch",
     /*negations=*/"niet",
     "de het een en of maar van in op te aan met voor door bij uit om naar is "
     "zijn was waren heeft hebben had wordt ik je hij zij ze wij we dit dat "
     "die deze er niet ook als dan"},
    {"finnish",
     /*negations=*/"ei",
     "ja tai mutta että kun jos on ovat oli olla ei minä sinä hän me te he se "
     "ne tämä tuo joka mikä kuin myös"},
    {"french",
     /*negations=*/"ne pas sans",
     "le la les un une des du de au aux et ou mais donc que qui à en dans sur "
     "par pour avec sans ce cet cette ces je tu il elle on nous vous ils elles "
     "se sa son ses leur ne pas est sont était être a ont avoir y"},
    {"german",
     /*negations=*/"nicht kein keine",
     "der die das den dem des ein eine einer eines einem einen und oder aber "
     "dass wenn weil als wie auch noch nur so nicht kein keine "
     "ich du er sie es wir ihr mich mir dich dir sich uns euch ihm ihn ihnen "
     "mein meine sein seine ihre dieser diese dieses man "
     "bin bist ist sind war waren habe hat haben hatte wird werden wurde kann "
     "muss soll "
     "in im ins an am auf aus bei beim mit nach von vom vor zu zum zur für "
     "über unter um durch"},
    {"italian",
     /*negations=*/"non",
     "il lo la i gli le un uno una e o ma che chi di a da in con su per tra "
     "del della dei delle al alla nel nella io tu lui lei noi voi si non è "
     "sono era ha hanno questo questa come"},
    {"norwegian",
     /*negations=*/"ikke",
     "og i å at det en et den de som er var har hadde på til av for med om fra "
     "ikke jeg du han hun vi men eller seg sin skal kan vil så"},
    {"portuguese",
     /*negations=*/"não sem",
     "o a os as um uma e ou mas que de do da dos das em no na nos nas ao por "
     "para com sem eu tu ele ela nós eles elas se seu sua não é são foi era "
     "tem este esta como"},
    {"russian",
     /*negations=*/"не",
     "и в во не на с со что как а но или к у из за по о об от до для я ты он "
     "она оно мы вы они его её их это этот то же бы ли был была было были быть "
     "есть"},
    {"spanish",
     /*negations=*/"no sin",
     "el la los las un una unos unas y o pero que de del a al en con por para "
     "sin sobre yo tú él ella nosotros ellos ellas se su sus lo le me no es "
     "son era fue ha han este esta como"},
    {"swedish",
     /*negations=*/"inte",
     "och i att det en ett den de som är var har hade på till av för med om "
     "från inte jag du han hon vi men eller sig sin ska kan vill så"},
};

}  // namespace

std::vector<std::string> DefaultStopWords(absl::string_view language,
                                          int version) {
  if (language == "porter") language = "english";
  std::vector<std::string> words;
  for (const List& list : kLists) {
    if (list.language != language) continue;
    for (const absl::string_view word : absl::StrSplit(list.words, ' ')) {
      if (version == 1 || !ListHas(list.negations, word))
        words.emplace_back(word);
    }
  }
  return words;
}

}  // namespace barrow::analysis
